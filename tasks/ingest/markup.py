"""What calamine leaves out of a sheet. It reads an error as a blank, which would pass for a default."""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from xml.etree import ElementTree

from tasks.ingest import limits
from tasks.ingest.sheet import UnreadableError

UNCALCULATED = "#FORMULA!"
"""Stands for a formula that was saved without its result."""

Place = tuple[int, int]

_OLE_FILE = b"\xd0\xcf\x11\xe0"
_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?c ([^>]*)>\s*<(?:\w+:)?f\b(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')
_FAR_RIGHT = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')


@dataclass(frozen=True)
class Markup:
    errors: dict[Place, str] = field(default_factory=dict)
    merges: list[tuple[Place, Place]] = field(default_factory=list)


def markup_reader(data: bytes) -> Callable[[str], Markup]:
    """A function from a sheet's name to its markup."""
    if data.startswith(_OLE_FILE):
        return partial(_xls, data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(part.file_size for part in archive.infolist())) > limits.UNPACKED_WORKBOOK_BYTES:
        most = limits.UNPACKED_WORKBOOK_BYTES
        problem = f"Unpacked, it has {size / 1e6:,.0f} MB; the limit is {most / 1e6:,.0f} MB."
        raise UnreadableError(problem, "Keep measurements in a CSV or Parquet file.")
    if "content.xml" in archive.namelist():
        tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
        return {_attributes(table).get("name", ""): _ods(table) for table in tables}.__getitem__
    return partial(_xlsx, archive)


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _check_extent(rows: int, columns: int) -> None:
    if rows * columns > limits.SHEET_CELLS:
        problem = f"It spans {rows:,} × {columns:,} cells; the limit is {limits.SHEET_CELLS:,}."
        raise UnreadableError(
            problem, "Press Ctrl+End to find stray cells far from the table, and delete them."
        )


def _xlsx(archive: zipfile.ZipFile, name: str) -> Markup:
    def entries(part: str, tag: str) -> list[dict[str, str]]:
        return [
            _attributes(entry)
            for entry in ElementTree.fromstring(archive.read(part)).iterfind(f".//{{*}}{tag}")
        ]

    link = next(sheet["id"] for sheet in entries("xl/workbook.xml", "sheet") if sheet["name"] == name)
    target = next(
        e["Target"] for e in entries("xl/_rels/workbook.xml.rels", "Relationship") if e["Id"] == link
    )
    xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if far := set(_FAR_RIGHT.findall(xml)):
        last = _ADDRESS.findall(xml, max(0, xml.rfind(b"c r=", 0, xml.rfind(b"v>"))))[0]
        _check_extent(int(last[1]), max(map(_column_index, far)) + 1)
    formulas = _FORMULA.findall(xml) if b"f>" in xml else []
    # A program that writes formulas without working them out leaves a blank, or 0 and a request to Excel.
    is_stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml") and all(
        b"<v>0</v>" in text for _, text in formulas
    )
    errors = {
        _place(attributes): UNCALCULATED
        for attributes, content in formulas
        if is_stale or not (_VALUE.search(content) or b't="str"' in attributes)
    }
    for attributes, content in _ERROR.findall(xml) if b't="e"' in xml else ():
        errors[_place(attributes)] = value[1].decode() if (value := _VALUE.search(content)) else "#VALUE!"
    return Markup(errors)


def _place(attributes: bytes) -> Place:
    letters, row = _ADDRESS.findall(attributes)[0]
    return int(row) - 1, _column_index(letters)


def _column_index(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _xls(data: bytes, name: str) -> Markup:
    import xlrd

    sheet = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO()).sheet_by_name(name)
    return Markup(
        {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#VALUE!")
            for row in range(sheet.nrows)
            for column, sort in enumerate(sheet.row_types(row))
            if sort == xlrd.XL_CELL_ERROR
        }
    )


def _ods(table: ElementTree.Element) -> Markup:
    markup, row, width = Markup(), 0, 0
    for line in table.iterfind(".//{*}table-row"):
        column, height = 0, int(_attributes(line).get("number-rows-repeated", 1))
        for cell in line:
            about = _attributes(cell)
            repeats = int(about.get("number-columns-repeated", 1))
            down, across = (int(about.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                markup.merges.append(((row, column), (row + down - 1, column + across - 1)))
            if "value-type" in about or "formula" in about:
                width = max(width, column + repeats)
                _check_extent(row + height, width)
            text = "".join(cell.itertext()).strip()
            if "formula" in about and (text.startswith(("#", "Err:")) or not (text or "value-type" in about)):
                markup.errors.update({(row, column + step): text or UNCALCULATED for step in range(repeats)})
            column += repeats
        row += height
    return markup
