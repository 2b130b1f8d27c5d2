"""The zip archive around an .xlsx or .ods workbook."""

import io
import zipfile
from collections.abc import Iterator

from qualplan.fab.checks.values import Unreadable
from qualplan.files.formats.sheets import other_format, password_protected
from qualplan.files.formats.workbooks.xml_stream import CHUNK

# Sheets shrink to a tenth or a hundredth. Only endless repetition comes near deflate's limit of 1,032.
_TIGHTEST, _SMALL_PART = 500, 2**24
_OTHERS = {  # by a part that only they have
    "xl/workbook.bin": ("a binary Excel workbook (.xlsb)", "Save it as .xlsx or CSV."),
    "index/document.iwa": ("an Apple Numbers or Pages file", "Export the table to Excel or CSV."),
    "index.zip": ("an Apple Numbers or Pages file", "Export the table to Excel or CSV."),
    "word/document.xml": ("a Word document", "Copy the table into a workbook, and save that as .xlsx."),
    "ppt/presentation.xml": ("a PowerPoint file", "Copy the table into a workbook, and save that as .xlsx."),
}


class Archive:
    def __init__(self, data: bytes, largest: int) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {_key(part.filename): part for part in self._zip.infolist()}
        self._room = largest
        if sum(part.file_size for part in self._parts.values()) > largest:
            raise _too_large()

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def workbook_suffix(self) -> str:
        """Refuses an archive that is neither .xlsx nor .ods."""
        for name, (what, advice) in _OTHERS.items():
            if name in self:
                raise other_format(what, advice)
        kind = next(self.chunks("mimetype"), b"") if "mimetype" in self else b""
        if b"opendocument" in kind and b"spreadsheet" not in kind:
            raise other_format("an OpenDocument text, drawing or presentation")
        if b"spreadsheet" in kind or ("content.xml" in self and "META-INF/manifest.xml" in self):
            return ".ods"
        if "_rels/.rels" in self or "xl/workbook.xml" in self:
            return ".xlsx"
        raise other_format("a zip archive, not a workbook", "Unpack it, and use the files in it.")

    def chunks(self, name: str) -> Iterator[bytes]:
        if name not in self:
            raise ValueError(f"its part {name} is missing")
        part = self._parts[_key(name)]
        if part.flag_bits & 1:
            raise password_protected()
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # zipfile bounds no other
            raise ValueError("it is packed by a method that spreadsheet programs do not use")
        if part.file_size > max(_SMALL_PART, _TIGHTEST * part.compress_size):
            message = f"A part of the workbook unpacks to over {_TIGHTEST} times its size. Save it as CSV."
            raise Unreadable("too-large", message)
        self._room -= part.file_size  # many sheets can name one part
        if self._room < 0:
            raise _too_large()
        with self._zip.open(part) as source:
            while chunk := source.read(CHUNK):
                yield chunk


def _key(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()


def _too_large() -> Unreadable:
    return Unreadable("too-large", "Unpacked, the workbook is over 1 GiB. Split it.")
