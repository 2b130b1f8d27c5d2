"""Files that are something else, and files that would take too much memory or time."""

import struct
import subprocess
import sys
import zipfile

import pytest
import xlwt

from tests.files.formats.samples import (
    ODS_TYPE,
    cautions,
    excel_xml,
    html_table,
    ods,
    ods_cell,
    ods_row,
    packed,
    saved,
    xlsx,
    xml_cell,
)

ONE = "<row><c><v>1</v></c></row>"
MILLION_ROWS, ALL_COLUMNS = 'table:number-rows-repeated="1048570"', 'table:number-columns-repeated="16384"'
ENTITIES = '<!DOCTYPE w [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'


def xls():
    book = xlwt.Workbook()
    book.add_sheet("S").write(0, 0, 1)
    return saved(book)


def compound(stream):
    return xls().replace("Workbook".encode("utf-16-le").ljust(64, b"\0") + b"\x12", _entry(stream))


def _entry(name):
    return name.encode("utf-16-le").ljust(64, b"\0") + bytes([2 * len(name) + 2])


def circular_xls():
    """Its workbook is a short stream whose first sector is followed by itself."""
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x2i4x5i", 62, 3, 0xFFFE, 9, 6, 1, 1, 4096, 2, 1, -2, 0
    )
    entries = [("Root Entry", 5, 1, 3, 512), ("Workbook", 2, -1, 0, 64)]
    folder = b"".join(
        _entry(name) + struct.pack("<xBx3i36x2i4x", kind, -1, -1, *rest) for name, kind, *rest in entries
    )
    chains = struct.pack("<4i", -3, -2, -2, -2).ljust(512, b"\xff")
    return (header + bytes(4)).ljust(512, b"\xff") + chains + folder.ljust(512, b"\0") + bytes(1024)


OTHERS = {
    ".xlsb": packed({"xl/workbook.bin": "", "_rels/.rels": ""}),
    "Apple Numbers": packed({"Index/Document.iwa": ""}),
    "a Word document. Copy": packed({"word/document.xml": "", "_rels/.rels": ""}),
    "a Word document. Export": compound("WordDocument"),
    "OpenDocument text": packed({"mimetype": "application/vnd.oasis.opendocument.text"}),
    "Unpack it": packed({"demand.csv": "a,b"}),
    "PDF": b"%PDF-1.7\n",
    "password-protected": compound("EncryptedPackage"),
    "encrypted file": packed({"mimetype": ODS_TYPE, "META-INF/manifest.xml": "<m><encryption-data/></m>"}),
    "unprotected copy": xls().replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00"),
    "XML file, but not a workbook": '<?xml version="1.0"?><orders/>',
    "no table in it": "<html><body>Please log in</body></html>",
    "sheets in other files": '<html><frameset><frame src="plan_files/sheet001.htm"></frameset></html>',
    "empty, damaged or encrypted": bytes(range(11, 200)) + bytes(300),
    "it is empty": b"",
    "xl/sheet.xml is missing": xlsx(ONE).replace(b"xl/sheet.xml", b"xl/other.xml"),
    "text of cell A1 is missing": xlsx('<row><c r="A1" t="s"><v>3</v></c></row>'),
    "no element found": xlsx("", parts={"xl/sheet.xml": f"<worksheet><sheetData>{ONE}"}),
    "packed by a method": packed({"xl/workbook.xml": "<workbook/>"}, zipfile.ZIP_BZIP2),
    "form a circle": circular_xls(),
}
TOO_LARGE = {
    "row 1,048,576 and column 16,384": lambda: xlsx('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
    "row 1,048,570 and column 16,384": lambda: ods(ods_row(ods_cell("x", ALL_COLUMNS), own=MILLION_ROWS)),
    "row 999,999,999": lambda: excel_xml(f'<Row ss:Index="999999999">{xml_cell("x")}</Row>'),
    "The table reaches": lambda: "<table><tr>" + "<td colspan=1000>x" * 1000 + "<tr><td>y" * 40,
    "take more room": lambda: ods(ods_row(ods_cell('a<text:s text:c="9999999999"/>'))),
    "formats take more": lambda: xlsx('<row><c><f t="array" ref="A1:XFD1048576">1</f></c></row>'),
    "times its size": lambda: xlsx(" " * 2**25),
    "over 8 MiB": lambda: xlsx(f'<row r="{" " * 9_000_000}"/>'),
    "defines entities": lambda: xlsx("", parts={"xl/sheet.xml": f"{ENTITIES}<w>&b;</w>"}),
    "entities, which": lambda: excel_xml("").replace("<Workbook", f"{ENTITIES}<Workbook"),
    "100 deep": lambda: ods(ods_row(ods_cell("<text:span>" * 200 + "</text:span>" * 200))),
    "kinds of element": lambda: xlsx("".join(f"<a{number}/>" for number in range(6000))),
    "nested too deep": lambda: "<table><tr><td>" * 60,
}


@pytest.mark.parametrize("words", OTHERS)
def test_a_file_that_cannot_be_read_is_named_for_what_it_is(read, words):
    fault = read.refusal(OTHERS[words])
    assert (fault.code, words in fault.message) == ("bad-workbook", True), fault.message


@pytest.mark.parametrize("words", TOO_LARGE)
def test_a_small_file_that_stands_for_a_huge_one_is_refused(read, words):
    fault = read.refusal(TOO_LARGE[words]())
    assert (fault.code, words in fault.message) == ("too-large", True), fault.message


def test_blank_padding_costs_nothing_and_filled_repeats_are_expanded(read):
    filled = ods_row(ods_cell("x", 'table:number-columns-repeated="2"'), own='table:number-rows-repeated="2"')
    padding = ods_row(ods_cell(own=ALL_COLUMNS), own=f'{MILLION_ROWS} table:visibility="collapse"')
    grid = read.grid(ods(filled + padding * 100))
    assert (grid.rows, grid.markup.hidden_rows) == ([["x", "x"]] * 2, {})
    assert read.grid(xlsx(f'{ONE}<row r="1048576"><c r="XFD1048576" s="1"/></row>')).rows == [[1]]


def test_a_huge_merge_ends_with_the_table(read):
    for content in (
        xlsx(ONE, '<mergeCell ref="A1:XFD1048576"/>'),
        "<table><tr><td colspan=99999999999 rowspan=99999999999>1<tr></table>",
    ):
        assert [len(row) for row in read.grid(content).rows] == [256]


def test_a_sheet_that_fills_the_old_format_may_have_been_cut(read):
    book = xlwt.Workbook()
    book.add_sheet("S").write(65_535, 0, 1)
    assert cautions(read.grid(saved(book))) == ["cut-short"]


def test_tags_that_are_never_closed_do_not_count_as_nesting(read):
    grid = read.grid("<font>" * 5000 + "<script>x</script>" + html_table(["a", "<s>b</s>"], ["c"]))
    assert (grid.rows, grid.markup.struck) == ([["a", "b"], ["c"]], {(0, 1): ""})


@pytest.mark.parametrize("codec", ["utf-8", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("name", ["plan.xls", "plan.xlsx"])
def test_text_under_a_workbooks_name_is_text(read, codec, name):
    grid = read.grid("a\tnote\r\n1\t<table>\r\n".encode(codec), name)
    assert (list(grid.rows), grid.delimiter) == ([["a", "note"], ["1", "<table>"]], "\t")


def test_a_csv_file_loads_no_reader_of_another_format(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n1,2\n")
    program = (
        "import sys, pathlib; from qualplan.files.formats.grid import read_grids;"
        "read_grids(pathlib.Path('a.csv'));"
        "print(*{'openpyxl', 'xlrd', 'html.parser', 'pyexpat', 'email.parser'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path).strip() == b""
