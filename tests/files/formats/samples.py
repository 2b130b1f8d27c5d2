"""Small files of each format, built as other programs write them."""

import io
import zipfile

import pytest

from qualplan.fab.faults import InputError
from qualplan.files.formats.grid import read_grids

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_ODF = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style", "number", "config")
)
ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"


class Reader:
    def __init__(self, folder):
        self.folder = folder

    def grids(self, content, name="plan.xls"):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_grids(path)

    def grid(self, content, name="plan.xls"):
        (grid,) = self.grids(content, name)
        return grid

    def refusal(self, content, name="plan.xls"):
        with pytest.raises(InputError) as raised:
            self.grids(content, name)
        (fault,) = raised.value.faults
        assert fault.place == name
        return fault


def cautions(grid):
    return [fault.code for fault in grid.log.faults.listed()]


def packed(parts, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def relations(**targets):
    each = (f'<Relationship Id="{k}" Type="{_RELATIONS}/{k}" Target="{v}"/>' for k, v in targets.items())
    return f"<Relationships>{''.join(each)}</Relationships>"


def xlsx(rows, after="", before="", settings="", texts="", styles="", parts=None):
    sheets = f'<sheets><sheet name="S" xmlns:r="{_RELATIONS}" r:id="worksheet"/></sheets>'
    sheet = f'<worksheet xmlns="{_MAIN}" xmlns:x="{_MAIN}">{before}'
    sheet += f"<sheetData>{rows}</sheetData>{after}</worksheet>"
    return packed(
        {
            "_rels/.rels": relations(officeDocument="xl/workbook.xml"),
            "xl/workbook.xml": f'<workbook xmlns="{_MAIN}">{sheets}{settings}</workbook>',
            "xl/_rels/workbook.xml.rels": relations(worksheet="sheet.xml", sharedStrings="/xl/texts.xml"),
            "xl/sheet.xml": sheet,
            "xl/texts.xml": f"<sst>{texts}</sst>",
            "xl/styles.xml": f"<styleSheet>{styles}</styleSheet>",
        }
        | (parts or {})
    )


def flat_ods(rows, styles="", tables="", settings=""):
    return (
        f'<office:document {_ODF} office:mimetype="{ODS_TYPE}">{settings}'
        f"<office:styles>{styles}</office:styles>"
        f'<office:spreadsheet><table:table table:name="S">{rows}</table:table>{tables}</office:spreadsheet>'
        "</office:document>"
    )


def ods(rows, **more):
    return packed({"mimetype": ODS_TYPE, "content.xml": flat_ods(rows, **more)})


def ods_row(*cells, own=""):
    return f"<table:table-row {own}>{''.join(cells)}</table:table-row>"


def ods_cell(text=None, own="", **typed):
    """For example `ods_cell(date="2027-01-02")`."""
    for kind, value in typed.items():
        name = "value" if kind in ("float", "percentage") else f"{kind}-value"
        own += f' office:value-type="{kind}" office:{name}="{value}"'
    return f"<table:table-cell {own}>{'' if text is None else f'<text:p>{text}</text:p>'}</table:table-cell>"


def excel_xml(rows, before="", after="", sheets=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>'
        f'<Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'{before}<Worksheet ss:Name="S"><Table>{rows}</Table>{after}</Worksheet>{sheets}</Workbook>'
    )


def xml_cell(value, kind="String", own=""):
    return f'<Cell {own}><Data ss:Type="{kind}">{value}</Data></Cell>'


def html_table(*rows, own=""):
    lines = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
    return f"<table {own}>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def mhtml(**pages):
    parts = (
        f"--B\r\nContent-Location: file:///C:/plan_files/{name}.{'css' if name == 'style' else 'htm'}\r\n"
        f"Content-Type: text/{'css' if name == 'style' else 'html'}; charset=windows-1252\r\n"
        f"Content-Transfer-Encoding: quoted-printable\r\n\r\n{page}\r\n"
        for name, page in pages.items()
    )
    return (
        f'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="B"\r\n\r\n{"".join(parts)}--B--\r\n'
    )
