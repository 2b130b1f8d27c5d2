"""One workbook gives the same cells and markup, whatever its format."""

from datetime import date, datetime, time, timedelta

import pytest
import xlwt
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.utils.datetime import MAC_EPOCH

from qualplan.files.formats.cells import Percent
from qualplan.files.formats.markup import Markup
from tests.files.formats.samples import cautions, excel_xml, flat_ods, ods, ods_cell, ods_row, saved, xml_cell

ROWS = [
    ["Title"],
    [1.5, date(2027, 1, 2), Percent(0.25), "007", "30:05:00.000", "01:30:00", "True", "#N/A"],
    ["old", 9, 9],
    ["old", "700 900"],
    [],
    ["hidden"],
    ["flat"],
    ["grouped"],
]
MARKUP = Markup(
    hidden_rows={5: "hidden", 6: "hidden", 7: "collapsed"},
    hidden_columns={2},
    struck={(2, 0): "", (3, 0): "", (3, 1): "900"},
)


def as_xlsx(from_1904=False):
    book = Workbook()
    book.epoch = MAC_EPOCH if from_1904 else book.epoch
    sheet, rich = book.active, CellRichText(TextBlock(InlineFont(strike=True), "700"), " 900")
    sheet.title = "S"
    typed = [1.5, datetime(2027, 1, 2, 8), 0.25, 7, timedelta(hours=30, minutes=5), time(1, 30), True, "#N/A"]  # noqa: DTZ001
    for row in (["Title"], typed, ["old", 9], [None, rich], *ROWS[4:]):
        sheet.append(row)
    sheet["C2"].number_format, sheet["D2"].number_format, sheet["A3"].font = "0%", "000", Font(strike=True)
    for area in ("A1:C1", "A3:A4", "B3:C3"):
        sheet.merge_cells(area)
    sheet.row_dimensions[6].hidden = sheet.row_dimensions[7].hidden = sheet.column_dimensions["C"].hidden = (
        True
    )
    sheet.row_dimensions.group(8, 8, hidden=True)
    book.create_sheet("Old").sheet_state = "veryHidden"
    return saved(book)


def as_xls(from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("S")
    sheet.write_merge(0, 0, 0, 2, "Title")
    day = 46389 - 1462 * from_1904
    typed = {"General": 1.5, "d.m.yy": day, "0%": 0.25, "000": 7, "[h]:mm": 1805 / 1440, "h:mm": 1.5 / 24}
    for column, (code, value) in enumerate(typed.items()):
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=code))
    sheet.write(1, 6, True)
    sheet.row(1).set_cell_error(7, "#N/A!")
    sheet.write_merge(2, 3, 0, 0, "old", xlwt.easyxf("font: struck_out on"))
    sheet.write_merge(2, 2, 1, 2, 9)
    sheet.write_rich_text(3, 1, [("700", xlwt.easyfont("struck_out on")), (" 900", xlwt.Font())])
    for row in (5, 6, 7):
        sheet.write(row, 0, ROWS[row][0])
    sheet.row(5).hidden = sheet.row(7).hidden = sheet.row(7).level = sheet.col(2).hidden = 1
    sheet.row(6).height, sheet.row(6).height_mismatch = 0, 1
    book.add_sheet("Old").visibility = 2
    return saved(book)


def as_ods(write=ods):
    line = '<style:text-properties style:text-line-through-style="solid"/>'
    styles = f"""
    <number:number-style style:name="N"><number:number number:min-integer-digits="3"/></number:number-style>
    <number:time-style style:name="T" number:truncate-on-overflow="false"/>
    <style:style style:name="zeros" style:family="table-cell" style:data-style-name="N"/>
    <style:style style:name="long" style:family="table-cell" style:data-style-name="T"/>
    <style:style style:name="gone" style:family="table-cell">{line}</style:style>
    <style:style style:name="heir" style:family="table-cell" style:parent-style-name="gone"/>
    <style:style style:name="run" style:family="text">{line}</style:style>
    <style:style style:name="flat" style:family="table-row"><style:row style:row-height="0cm"/></style:style>
    <style:style style:name="away" style:family="table"><style:table table:display="false"/></style:style>"""
    covered, hidden = "<table:covered-table-cell/>", 'table:visibility="collapse"'
    note = "<office:annotation><text:p>A comment</text:p></office:annotation>"
    rows = [
        f'<table:table-column table:number-columns-repeated="2"/><table:table-column {hidden}/>',
        '<table:table-column table:default-cell-style-name="zeros"/>',
        ods_row(ods_cell("Title", 'table:number-columns-spanned="3"').replace("<text:p>", f"{note}<text:p>")),
        ods_row(
            ods_cell(float=1.5),
            ods_cell(date="2027-01-02T08:00:00"),
            ods_cell(percentage=0.25),
            ods_cell(float=7),
            ods_cell(own='table:style-name="long"', time="PT30H05M00S"),
            ods_cell(time="PT01H30M00S"),
            ods_cell(boolean="true"),
            ods_cell("#N/A", 'table:formula="of:=NA()"', string=""),
        ),
        ods_row(
            ods_cell("old", 'table:style-name="heir" table:number-rows-spanned="2"'),
            ods_cell(own='table:number-columns-spanned="2"', float=9),
        ),
        ods_row(covered, ods_cell('<text:span text:style-name="run">700</text:span><text:s/>900')),
        ods_row(),
        ods_row(ods_cell("hidden"), own=hidden),
        ods_row(ods_cell("flat"), own='table:style-name="flat"'),
        f"<table:table-row-group>{ods_row(ods_cell('grouped'), own=hidden)}</table:table-row-group>",
    ]
    return write(
        "".join(rows), styles=styles, tables='<table:table table:name="Old" table:style-name="away"/>'
    )


def as_excel_xml():
    codes = {"day": "Short Date", "share": "Percent", "zeros": "000", "long": "[h]:mm", "fixed": "Fixed"}
    styles = "".join(f'<Style ss:ID="{k}"><NumberFormat ss:Format="{v}"/></Style>' for k, v in codes.items())
    styles += '<Style ss:ID="gone"><Font ss:StrikeThrough="1"/></Style><Style ss:ID="heir" ss:Parent="gone"/>'
    typed = [
        xml_cell(1.5, "Number", 'ss:StyleID="fixed"'),
        xml_cell("2027-01-02T08:00:00.000", "DateTime", 'ss:StyleID="day"'),
        xml_cell(0.25, "Number", 'ss:StyleID="share"'),
        xml_cell(7, "Number"),
        xml_cell("1900-01-01T06:05:00.000", "DateTime", 'ss:StyleID="long"'),
        xml_cell("1899-12-31T01:30:00.000", "DateTime"),
        xml_cell(1, "Boolean"),
        xml_cell("#N/A", "Error"),
    ]
    rows = f"""<Column ss:Index="3" ss:Hidden="1"/><Column ss:StyleID="zeros"/>
    <Row>{xml_cell("Title", own='ss:MergeAcross="2"')}</Row><Row>{"".join(typed)}</Row>
    <Row>{xml_cell("old", own='ss:MergeDown="1" ss:StyleID="heir"')}
    {xml_cell(9, "Number", 'ss:MergeAcross="1"')}</Row>
    <Row>{xml_cell("<S>700</S><Font> 900</Font>", own='ss:Index="2"')}</Row>
    <Row ss:Index="6" ss:Hidden="1">{xml_cell("hidden")}</Row><Row ss:Height="0">{xml_cell("flat")}</Row>
    <Row ss:Hidden="1">{xml_cell("grouped")}</Row>"""
    old = "<WorksheetOptions><Visible>SheetVeryHidden</Visible></WorksheetOptions>"
    return excel_xml(rows, f"<Styles>{styles}</Styles>", sheets=f'<Worksheet ss:Name="Old">{old}</Worksheet>')


FORMATS = {
    "xlsx": as_xlsx,
    "xlsx from 1904": lambda: as_xlsx(from_1904=True),
    "xls": as_xls,
    "xls from 1904": lambda: as_xls(from_1904=True),
    "ods": as_ods,
    "flat ods": lambda: as_ods(flat_ods).encode(),
    "2003 XML": lambda: as_excel_xml().encode(),
    "2003 XML in UTF-16": lambda: f"\n{as_excel_xml()}".encode("utf-16"),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_cells_and_markup_are_the_same_in_each_format_under_any_name(read, kind):
    grid, old = read.grids(FORMATS[kind](), "plan.csv")
    assert (grid.place, grid.name, grid.delimiter, cautions(grid)) == ("plan.csv sheet S", "S", None, [])
    assert grid.rows == ROWS
    if "XML" in kind:  # it has no outlines
        assert grid.markup.hidden_rows[7] == "hidden"
        grid.markup.hidden_rows[7] = "collapsed"
    assert grid.markup == MARKUP
    assert (old.name, old.rows, old.markup.hidden_sheet) == ("Old", [], True)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("share", [0.2, 0.5, 0.9])
def test_a_workbook_that_is_cut_short_is_refused(read, kind, share):
    data = FORMATS[kind]()
    fault = read.refusal(data[: int(len(data) * share) // 2 * 2])
    assert (fault.code, "not a whole" in fault.message) == ("bad-workbook", True)
