"""Which table a file or sheet holds, and which column a header names."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath

from tasks.ingest.options import ReadOptions
from tasks.ingest.units import is_unit
from tasks.plant.faults import Fault, suggestion
from tasks.plant.schema import Table, Type, complete

TEXT_FILES = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (*TEXT_FILES, *WORKBOOKS, ".parquet")

_BRACKETED = re.compile(r"(.*?)\s*[(\[{（]([^()\[\]{}]*)[)\]}）](.*)")
_TRAILING = re.compile(r"(.+?)(?:[ _]in)?[ _,/]+([^\s_]+)")
_PUNCTUATION = re.compile(r"[\W_]+")


def folded(name: str) -> str:
    """Without case, spacing and punctuation."""
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", name).casefold())


def split_unit(name: str) -> tuple[str, str]:
    """Part `time (s)` into its name and its bracket."""
    match = _BRACKETED.fullmatch(name)
    return ((match[1] + match[3]).strip(), match[2].strip()) if match else (name, "")


def is_passing(file_name: str) -> bool:
    """Whether it is hidden, or an editor's lock."""
    return file_name.startswith((".", "~"))


def table_of(file_name: str, schema: Iterable[Table], options: ReadOptions) -> Table | None:
    """The table that a file of a plant's folder is named for."""
    path = PurePath(file_name)
    if is_passing(path.name) or path.suffix.lower() not in SUFFIXES:
        return None
    tables = complete(schema)
    return table_named(path.name, tables, options) or table_named(path.stem, tables, options)


def table_named(name: str, tables: Iterable[Table], options: ReadOptions) -> Table | None:
    known = {folded(options.files.get(table.name, table.name)): table for table in tables}
    return known.get(folded(name)) or known.get(folded(split_unit(name)[0]))


@dataclass(frozen=True)
class Header:
    text: str
    column: str | None
    unit: str = ""
    is_mapped: bool = False


class Vocabulary:
    """The headers that one table may have."""

    def __init__(self, table: Table, schema: Iterable[Table], options: ReadOptions) -> None:
        lists = [t.listing for t in schema if t.listing and table.name in t.listing.hosts]
        self.columns = [*table.fields, *(listing.column for listing in lists)]
        self._own = {folded(name): name for name in self.columns}
        self._own |= {folded(name): listing.column for listing in lists for name in listing.other_names}
        self._quantities = {
            folded(name) for name, column in table.fields.items() if column.type is not Type.TEXT
        }
        self._mapped: dict[str, Header] = {}
        shared = {ours: theirs for ours, theirs in options.columns.items() if isinstance(theirs, str)}
        special = options.columns.get(table.name)
        for pair in [*shared.items(), *(special.items() if isinstance(special, dict) else ())]:
            # Either way round is understood.
            for ours, theirs in (pair, pair[::-1]):
                if (header := self._read_own(ours)).column:
                    self._mapped[folded(theirs) or theirs] = header
                    break

    def read(self, text: str) -> Header:
        stem, unit = split_unit(text)
        if text and (target := self._mapped.get(folded(text) or text) or self._mapped.get(folded(stem))):
            return Header(text, target.column, target.unit or unit, is_mapped=True)
        return self._read_own(text)

    def score(self, row: Iterable[str]) -> int:
        """How many of its columns this row names."""
        words = {cell for cell in row if 0 < len(cell) < 200 and (self._mapped or not cell[0].isdigit())}
        return len({self.read(cell).column for cell in words} - {None})

    def _read_own(self, text: str) -> Header:
        if "%" not in text and (column := self._own.get(folded(text))):
            return Header(text, column)
        stem, unit = split_unit(text)
        match = None if unit else _TRAILING.fullmatch(text)
        # `time s` is in seconds, but `Model S` is a name.
        if match and folded(match[1]) in self._quantities and is_unit(match[2]):
            stem, unit = match[1], match[2]
        return Header(text, self._own.get(folded(stem)), unit)


def option_faults(schema: tuple[Table, ...], options: ReadOptions) -> Iterator[Fault]:
    """Names in the settings that are not the schema's."""
    tables = {table.name: table for table in schema}
    sections = {name: pairs for name, pairs in options.columns.items() if isinstance(pairs, dict)}
    for name in (*options.files, *sections):
        if name not in tables:
            fix = f"{suggestion(name, tables)}Use a table's name in [input.files] and [columns.TABLE]."
            yield Fault("There is no such table.", fix, "plant.toml", value=name)
    shared = {ours: theirs for ours, theirs in options.columns.items() if isinstance(theirs, str)}
    yield from _map_faults(shared, schema, schema)
    for name in sorted(sections.keys() & tables.keys()):
        yield from _map_faults(sections[name], (tables[name],), schema)


def _map_faults(
    pairs: Mapping[str, str], tables: tuple[Table, ...], schema: tuple[Table, ...]
) -> Iterator[Fault]:
    vocabularies = [Vocabulary(table, schema, ReadOptions()) for table in tables] if pairs else []
    for ours, theirs in pairs.items():
        if not any(vocabulary.score((ours, theirs)) for vocabulary in vocabularies):
            hint = suggestion(ours, [name for vocabulary in vocabularies for name in vocabulary.columns])
            fix = f'{hint}Write each entry as column = "header in the file".'
            yield Fault("[columns] names no such column.", fix, "plant.toml", value=ours)
