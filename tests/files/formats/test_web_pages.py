"""HTML tables, bare or in MHTML, as ERP systems export them under the name .xls."""

import pytest

from tests.files.formats.samples import cautions, excel_xml, html_table, mhtml, xml_cell

ROWS = [["product", "period", "quantity"], ["A", "2027-01", "1.200"], ["B", "2027-02", "7"]]
TABLE = html_table(*ROWS)


@pytest.mark.parametrize(
    "page",
    [
        TABLE,
        f"\ufeff<!DOCTYPE html><html><title>Report</title><script>a = '<table>'</script><body>{TABLE}</html>",
        TABLE.replace("</td>", "").replace("</tr>", "").replace("<td>", "<TD>"),
        TABLE.replace("td>", "th>", 6).replace("<tr>", "", 1),
        f"<![if gte mso 9]><xml><o:Author>X</o:Author></xml><![odd]>{TABLE}",
        html_table([html_table([TABLE])]),
        html_table([html_table(ROWS[0])], [html_table(*ROWS[1:])]),
        TABLE.replace(">A<", f">{html_table(['A'])}<"),
        TABLE.encode("utf-16"),
        mhtml(page=TABLE.replace("product", "pro=\r\nduct")),
    ],
    ids=[
        "bare",
        "page",
        "no end tags",
        "th",
        "Office",
        "framed",
        "header apart",
        "boxed cell",
        "wide",
        "MHTML",
    ],
)
def test_a_sole_table_is_read_as_text_under_the_files_name(read, page):
    grid = read.grid(page)
    assert (grid.place, grid.name, grid.delimiter, cautions(grid)) == ("plan.xls", "plan", None, [])
    assert grid.rows == ROWS


def test_spaces_and_breaks_are_as_a_browser_shows_them(read):
    cells = [
        "&nbsp;",
        " a \n <b>b</b>&amp;c ",
        "1&nbsp;200",
        "up<br>down",
        "<p>x</p><p>y</p>",
        '<input value="5">',
    ]
    assert read.grid(html_table(cells)).rows == [["", "a b&c", "1 200", "up\ndown", "x\ny", "5"]]


def test_spans_follow_the_rule_of_merged_cells(read):
    page = "<table><tr><td colspan=3>Title<tr><td rowspan=2><s>A</s><td colspan=2>1,5<tr><td>x<td>y</table>"
    grid = read.grid(page)
    assert grid.rows == [["Title"], ["A", "1,5", "1,5"], ["A", "x", "y"]]
    assert grid.markup.struck == {(1, 0): "", (2, 0): ""}


def test_a_footer_that_is_written_first_comes_last(read):
    page = "<table><thead><tr><td>a<tfoot><tr><td>Total<tbody><tr><td>b</table>"
    assert read.grid(page).rows == [["a"], ["b"], ["Total"]]


def test_what_stands_around_a_sole_table_becomes_its_titles_and_notes(read):
    parameters = html_table(["Plant:", "1000"], ["Unit:", "wafers"])
    grid = read.grid(
        f"Report<h1>Demand</h1>{html_table([parameters], [TABLE], ['Page 1'])}<p>In thousands</p>"
    )
    titles = [["Report"], ["Demand"], ["Plant:", "1000"], ["Unit:", "wafers"]]
    assert grid.rows == [*titles, *ROWS, [], ["Page 1"], ["In thousands"]]


def test_several_tables_are_several_grids_named_by_their_titles(read):
    hours = html_table(["machine", "hours"], ["E1", "600"])
    captioned = TABLE.replace("<tr>", "<caption>demand</caption><tr>", 1)
    grids = read.grids(f"<h2>capacity</h2>{hours}{captioned}{html_table(*ROWS, own='hidden')}")
    assert [(g.place, g.name, len(g.rows), g.markup.hidden_sheet) for g in grids] == [
        ("plan.xls table 1", "capacity", 3, False),
        ("plan.xls table 2", "demand", 4, False),
        ("plan.xls table 3", "table 3", 3, True),
    ]


def test_struck_and_hidden_parts_are_kept_and_marked(read):
    page = """<table><col><col><col style="display:none">
    <tr><td>a<td class=off>id<td>c<td>d
    <tr class=old><td>b<td class=off>1
    <tr style="DISPLAY: none"><td>c
    <tr height=0><td>d
    <tr><td><del>700</del> 900<td class=off>2<td><i hidden>0001</i>5<td style="display:none">6
    <tr><td class="x kept">e<td><td class=x>f<td class=paper>g</table>
    <style><!-- tr.old td, .x {text-decoration: line-through} .off {display:none}
    .kept {text-decoration:none} @media print { .paper {display:none} } --></style>"""
    grid = read.grid(page)
    assert grid.rows[4] == ["700 900", "2", "00015", "6"]
    assert (grid.markup.hidden_rows, grid.markup.hidden_columns) == ({2: "hidden", 3: "hidden"}, {1, 2})
    assert grid.markup.struck == {(1, 0): "", (1, 1): "", (4, 0): "900", (4, 2): "5", (4, 3): "", (5, 2): ""}


@pytest.mark.parametrize(
    ("declared", "codec", "word"),
    [
        ("ks_c_5601-1987", "cp949", "똠제품"),
        ("Shift_JIS", "cp932", "①製品"),
        ("gb2312", "gbk", "状态"),
        ("big5", "cp950", "產品"),
        ("iso-8859-1", "cp1252", "€ Grün"),
        ("iso-8859-1", "utf-8", "Grün"),
        ("gbk", "utf-8", "产品"),
        ("no-such-set", "utf-8", "Grün"),
    ],
)
def test_a_declared_character_set_is_used_unless_it_is_plainly_false(read, declared, codec, word):
    page = f'<meta http-equiv="Content-Type" content="text/html; charset={declared}">{html_table([word])}'
    book = excel_xml(f"<Row>{xml_cell(word)}</Row>").replace('"1.0"', f'"1.0" encoding="{declared}"')
    assert read.grid(page.encode(codec)).rows == read.grid(book.encode(codec)).rows == [[word]]


def test_a_guessed_character_set_is_warned_of(read):
    grid = read.grid(html_table(["Grün"]).encode("cp1252"))
    assert (grid.rows, cautions(grid)) == ([["Grün"]], ["guessed-encoding"])


@pytest.mark.parametrize("page", [TABLE[:-20], TABLE[:-3], f"{TABLE}<!-- {TABLE}", f"{TABLE}<xml>{TABLE}"])
def test_a_page_that_is_cut_short_is_warned_of(read, page):
    assert cautions(read.grid(page)) == ["cut-short"]


def test_a_page_that_ends_properly_need_not_close_its_table(read):
    assert cautions(read.grid(f"<html>{TABLE.removesuffix('</table>')}</html>")) == []


def test_excels_single_file_page_gives_its_sheets(read):
    sheets = '<x:Name>demand</x:Name> <x:WorksheetSource HRef=3D"plan_files/sheet001.htm"/>'
    content = mhtml(
        plan=f"<!--{sheets}--><frameset></frameset>",
        style=".xl65 {text-line-through:single}",
        tabstrip=html_table(["demand"]),
        sheet001="<table><tr><td class=3Dxl65>Gr=FCn</table>",
    )
    grid = read.grid(content)
    assert (grid.place, grid.rows, grid.markup.struck) == ("plan.xls sheet demand", [["Grün"]], {(0, 0): ""})
    assert "cut short" in read.refusal(content[:-20]).message
