"""Formulas that were not calculated, filters, and text that is struck in part or by a rule."""

import struct
from datetime import date

import pytest
import xlwt

from qualplan.files.formats.cells import NOT_CALCULATED
from tests.files.formats.samples import (
    cautions,
    excel_xml,
    ods,
    ods_cell,
    ods_row,
    relations,
    saved,
    xlsx,
    xml_cell,
)

ON_LOAD, BY_EXCEL = '<calcPr fullCalcOnLoad="1"/>', '<fileVersion appName="xl"/>'
FORMULA = 'table:formula="of:=A9"'
FOUR_ROWS = "".join(f'<row hidden="{int(n > 0)}"><c><v>{n}</v></c></row>' for n in range(4))
CRITERIA = '<autoFilter ref="A1:A3"><filterColumn colId="0"><filters/></filterColumn></autoFilter>'


def formulas(*values):
    return f"<row>{''.join(f'<c><f>A9</f><v>{value}</v></c>' for value in values)}</row>"


def xls_with(records, formula=None):
    """With records that xlwt cannot write, given as pairs of a kind and a body."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    sheet.write(0, 0, xlwt.Formula(formula) if formula else "a")
    sheet.write(1, 0, "b")
    sheet.row(1).hidden = 1
    data = sheet.get_biff_data()
    added = b"".join(struct.pack("<HH", kind, len(body)) + body for kind, body in records)
    sheet.get_biff_data = lambda: data[:-4] + added + data[-4:]
    return saved(book)


@pytest.mark.parametrize(
    ("values", "settings", "row", "codes"),
    [
        ((0, 0), BY_EXCEL + ON_LOAD, [NOT_CALCULATED] * 2, []),
        ((0, 5), ON_LOAD, [0, 5], []),
        (("", 5), "", [NOT_CALCULATED, 5], []),
        ((0, 0), BY_EXCEL, [0, 0], []),
        ((0, 0), "", [0, 0], ["stale-formulas"]),
        ((4,), '<calcPr calcMode="manual" calcOnSave="0"/>', [4], ["stale-formulas"]),
        ((4,), '<calcPr calcMode="manual"/>', [4], []),
    ],
)
def test_a_stored_value_is_doubted_only_with_cause(read, values, settings, row, codes):
    grid = read.grid(xlsx(formulas(*values), settings=settings))
    assert (grid.rows, cautions(grid)) == ([row], codes)


def test_manual_calculation_does_not_matter_without_formulas(read):
    assert cautions(read.grid(xlsx(FOUR_ROWS, settings='<calcPr calcMode="manual" calcOnSave="0"/>'))) == []


def test_prefixed_cells_with_no_address_keep_their_formulas_and_merges(read):
    rows = '<x:row><x:c><x:v>7</x:v></x:c><x:c/><x:c t="str"><x:f>A9</x:f></x:c></x:row>'
    grid = read.grid(xlsx(rows, '<x:mergeCells><x:mergeCell ref="A1:B1"/></x:mergeCells>'))
    assert grid.rows == [[7, 7, NOT_CALCULATED]]


def test_shared_and_array_formulas_are_not_calculated_in_all_their_cells(read):
    shared = '<row><c><f t="shared" ref="A1:B1" si="0">A9</f></c><c><f t="shared" si="0"/></c></row>'
    array = '<row><c><f t="array" ref="A2:B2">A9:B9</f><v>0</v></c><c><v>0</v></c><c><v>0</v></c></row>'
    grid = read.grid(xlsx(shared + array, settings=ON_LOAD))
    assert grid.rows == [[NOT_CALCULATED] * 2, [NOT_CALCULATED, NOT_CALCULATED, 0]]


@pytest.mark.parametrize(
    "content",
    [
        xlsx('<row><c t="str"><f>""</f><v></v></c><c><v>1</v></c></row>'),
        ods(ods_row(ods_cell("", FORMULA), ods_cell(float=1))),
        excel_xml("<Row>" + xml_cell("", own='ss:Formula="=R9C1"') + xml_cell(1, "Number") + "</Row>"),
    ],
    ids=["xlsx", "ods", "2003 XML"],
)
def test_a_formula_may_give_empty_text(read, content):
    assert read.grid(content).rows == [["", 1]]


@pytest.mark.parametrize(
    "content",
    [
        ods(ods_row(ods_cell(own=FORMULA))),
        ods(ods_row(ods_cell(own=FORMULA, float=0))),
        excel_xml('<Row><Cell ss:Formula="=R9C1"/></Row>'),
        xls_with([], "2*3"),
    ],
    ids=["ods", "ods with 0", "2003 XML", "xls"],
)
def test_a_formula_with_no_value_is_told_in_the_other_formats(read, content):
    assert read.grid(content).rows[0] == [NOT_CALCULATED]


def test_manual_calculation_is_told_in_the_other_formats(read):
    setting = '<config:config-item config:name="AutoCalculate">false</config:config-item>'
    manual = "<Calculation>ManualCalculation</Calculation><DoNotCalculateBeforeSave/>"
    cell = xml_cell(4, "Number", 'ss:Formula="=R9C1"')
    for content in (
        ods(ods_row(ods_cell("4", FORMULA, float=4)), settings=setting),
        excel_xml(f"<Row>{cell}</Row>", f"<ExcelWorkbook>{manual}</ExcelWorkbook>"),
        xls_with([(0x0D, bytes(2)), (0x5F, bytes(2))], "2*3"),
    ):
        assert cautions(read.grid(content)) == ["stale-formulas"]


def test_only_rows_under_a_filter_with_criteria_are_filtered(read):
    def hidden(*more, **named):
        return list(read.grid(xlsx(FOUR_ROWS, *more, **named)).markup.hidden_rows.values())

    table = {"xl/_rels/sheet.xml.rels": relations(table="t.xml"), "xl/t.xml": f"<table>{CRITERIA}</table>"}
    assert hidden(CRITERIA) == hidden("<tablePart/>", parts=table) == ["filtered", "filtered", "hidden"]
    assert hidden('<autoFilter ref="A1:A3"/>') == ["hidden"] * 3
    assert hidden(before='<sheetPr filterMode="1"/>') == ["filtered"] * 3


def test_filtered_rows_are_told_in_the_other_formats(read):
    criteria = '<AutoFilter ss:Range="R1C1:R2C1"><AutoFilterColumn/></AutoFilter>'
    for content in (
        ods(ods_row() + ods_row(ods_cell("b"), own='table:visibility="filter"')),
        excel_xml(f'<Row/><Row ss:Hidden="1">{xml_cell("b")}</Row>', after=criteria),
        xls_with([(0x9B, b"")]),
    ):
        assert read.grid(content).markup.hidden_rows == {1: "filtered"}


def test_no_height_and_no_width_hide(read):
    content = xlsx(
        '<row ht="0"><c><v>1</v></c></row>', before='<cols><col min="1" max="16384" width="0"/></cols>'
    )
    markup = read.grid(content).markup
    assert (markup.hidden_rows, markup.hidden_columns) == ({0: "hidden"}, {0})


def test_a_run_with_no_font_of_its_own_is_struck_as_its_cell_is(read):
    texts = '<si><r><t>700</t></r><r><rPr><strike val="0"/></rPr><t> 900</t></r><rPh><t>x</t></rPh></si>'
    styles = '<fonts><font/><font><strike/></font></fonts><cellXfs><xf/><xf fontId="1"/></cellXfs>'
    rows = '<row><c t="s"><v>0</v></c><c t="s" s="1"><v>0</v></c><c s="1"/></row>'
    grid = read.grid(xlsx(rows, texts=texts, styles=styles))
    assert (grid.rows, grid.markup.struck) == ([["700 900"] * 2], {(0, 1): "900"})


def test_a_date_format_of_east_asian_excel_gives_a_date(read):
    content = xlsx("<row><c><v>46389</v></c></row>", styles='<cellXfs><xf numFmtId="31"/></cellXfs>')
    assert read.grid(content).rows == [[date(2027, 1, 2)]]


def test_a_rule_that_strikes_cells_out_is_warned_of_once(read):
    styles = "<dxfs><dxf><font><b/></font></dxf><dxf><font><strike/></font></dxf></dxfs>"
    assert cautions(read.grid(xlsx(FOUR_ROWS, '<cfRule dxfId="0"/>', styles=styles))) == []
    ods_styles = (
        '<style:style style:name="gone" style:family="table-cell">'
        '<style:text-properties style:text-line-through-type="single"/></style:style>'
        '<style:style style:name="if" style:family="table-cell"><style:map style:apply-style-name="gone"/>'
        "</style:style>"
    )
    look = '<ConditionalFormatting><Format Style="text-line-through:single"/></ConditionalFormatting>'
    for content in (
        xlsx(FOUR_ROWS, '<cfRule dxfId="1"/>' * 2, styles=styles),
        ods(ods_row(ods_cell("a", 'table:style-name="if"')), styles=ods_styles),
        excel_xml("", after=look),
        xls_with([(0x1B1, struct.pack("<6xI2x68xI46x", 1 << 26, 1 << 7))]),
    ):
        assert cautions(read.grid(content)) == ["conditional-strike"]
