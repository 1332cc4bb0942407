"""How far each sheet of a workbook reaches, found before it is unpacked.

A sheet is unpacked into a full rectangle, so one far-off cell could exhaust the memory.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

import olefile

from cbm_core.errors import InputError
from cbm_core.readings.opening.grid import MAX_UNPACKED_MEGABYTES, check_size

_CHUNK = 2**22
_FILLED_CELL = re.compile(rb"""c [^>]*?\br=["']([A-Za-z]+)(\d{1,9})["'][^>/]*>""")
_UNSAVED = re.compile(rb"(?:</(?:\w+:)?f>|<f\b[^>]*/>)\s*(?:<(?:\w+:)?v ?/>|<v></v>|</(?:\w+:)?c>)")
_EMPTY_TEXT = re.compile(rb"""t=["']str["'][^>]*><f\b[^>]*(?:/>|>[^<]*</f>)<v(?: ?/>|></v>)""")
_XLS_CELLS = {0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}


class Package:
    """A workbook's bytes, made safe to open, and a check to make before each sheet is read."""

    def __init__(self, content: bytes) -> None:
        self.content, self._parts = content, dict[str, str]()
        self._too_large: dict[str, InputError] = {}
        if not content.startswith(b"PK"):
            _check_xls(content)
            return
        self._archive = archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"The workbook unpacks to over the limit of {MAX_UNPACKED_MEGABYTES} MB. Split it."
            )
        if "content.xml" in archive.namelist():
            self._empty_large_ods_sheets()
        else:
            self._parts = _sheet_parts(archive)

    def checked(self, sheet: str) -> int:
        """Refuse a sheet that is too large; else count its formulas that have no saved value."""
        if sheet in self._too_large:
            raise self._too_large[sheet]
        if not self._parts:
            return 0
        if (part := self._parts[sheet]).endswith(".bin"):
            _check_xlsb(self._archive.read(part))
            return 0
        # A glance at the end of each chunk refuses a long sheet at once. Then all is checked.
        _check_xlsx(self._archive.open(part), 20_000)
        return _check_xlsx(self._archive.open(part), _CHUNK)

    def _empty_large_ods_sheets(self) -> None:
        """Every sheet of this format is unpacked as it is opened, wanted or not."""
        markup = self._archive.read("content.xml")
        for name, start, stop, rows, columns in reversed(_ods_sheets(markup)):
            try:
                check_size(rows, columns)
            except InputError as error:
                self._too_large[name] = error
                markup = markup[:start] + markup[stop:]
        if self._too_large:
            with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
                for name in self._archive.namelist():
                    copy.writestr(
                        name, markup if name == "content.xml" else self._archive.read(name)
                    )
            self.content = file.getvalue()


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    kind = "xml" if "xl/workbook.xml" in archive.namelist() else "bin"
    links = ElementTree.fromstring(archive.read(f"xl/_rels/workbook.{kind}.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    book, named = archive.read(f"xl/workbook.{kind}"), {}
    if kind == "xml":
        for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
            ids = [value for key, value in sheet.attrib.items() if key.endswith("}id")]
            named[sheet.get("name", "")] = ids[0]
    else:
        for record, start, stop in _xlsb_records(book):
            if record == 156:  # A sheet: its link and then its name, each after a length.
                middle = start + 12 + 2 * struct.unpack_from("<I", book, start + 8)[0]
                link = book[start + 12 : middle].decode("utf-16-le")
                named[book[middle + 4 : stop].decode("utf-16-le")] = link
    return {name: posixpath.normpath(targets[link]).lstrip("/") for name, link in named.items()}


def _check_xlsx(file: IO[bytes], window: int) -> int:
    rows, columns, tail, unsaved = 0, 1, b"", 0
    while chunk := file.read(_CHUNK):
        if places := _FILLED_CELL.findall(tail + chunk[-window:]):
            letters, digits = map(set, zip(*places, strict=True))
            rows = max(rows, *map(int, digits))
            columns = max(columns, *map(_column_number, letters))
            check_size(rows, columns)
        if window == _CHUNK:
            tail = chunk[-200:]
            if b"f>" in chunk:
                unsaved += len(_UNSAVED.findall(chunk)) - len(_EMPTY_TEXT.findall(chunk))
    return unsaved


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters.upper()[::-1][:4]))


def _xlsb_records(part: bytes) -> Iterator[tuple[int, int, int]]:
    """Each record's kind, start and end. Kind and length take seven bits a byte."""
    place = 0
    while place < len(part):
        head = []
        for _ in range(2):
            value = shift = 0
            while (byte := part[place]) & 128 and shift < 21:
                value, shift, place = value | (byte & 127) << shift, shift + 7, place + 1
            head.append(value | (byte & 127) << shift)
            place += 1
        yield head[0], place, place + head[1]
        place += head[1]


def _check_xlsb(part: bytes) -> None:
    row = rows = columns = 0
    for record, start, _ in _xlsb_records(part):
        if record == 0:
            row = struct.unpack_from("<I", part, start)[0] + 1
        elif 2 <= record <= 11:
            column = struct.unpack_from("<I", part, start)[0] + 1
            if row > rows or column > columns:
                check_size(rows := max(row, rows), columns := max(column, columns))


def _check_xls(content: bytes) -> None:
    """The format holds 65,536 rows of 256 columns, which is safe; a file may claim more."""
    with olefile.OleFileIO(io.BytesIO(content)) as file:
        if file.exists("EncryptedPackage"):
            raise InputError("The workbook has a password. Save a copy without one.")
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    place = 0
    while place + 8 <= len(stream):
        record, length, _, column = struct.unpack_from("<4H", stream, place)
        if record in _XLS_CELLS and column > 255:
            raise InputError("The workbook is over the limit of 256 columns for an .xls file.")
        place += 4 + length


def _ods_sheets(markup: bytes) -> list[tuple[str, int, int, int, int]]:
    """Each sheet's name, the bytes that its rows span, and its last filled row and column."""
    parser, found = expat.ParserCreate(), []
    name, start, row, column, rows, columns = "", 0, 0, 0, 0, 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal name, start, row, column, rows, columns
        if tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith(("office:", "table:formula")) for key in attributes):
                rows, columns = row, max(columns, column)
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag == "table:table":
            name, row, rows, columns = attributes.get("table:name", ""), 0, 0, 0
            start = markup.index(b">", parser.CurrentByteIndex) + 1

    def closed(tag: str) -> None:
        if tag == "table:table":
            found.append((name, start, parser.CurrentByteIndex, rows, columns))

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.Parse(markup, True)
    return found
