"""Read a CSV file, whatever parts its fields."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from tasks.ingest.names import Vocabulary
from tasks.ingest.sheet import HEAD, Sheet, UnreadableError, check_height, clean, clean_column, transposed

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(rb'"?sep=([^\w"\r\n])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_ROWS_AT_ONCE = 20_000


def read_delimited(file: str, data: bytes, vocabulary: Vocabulary, most_rows: int) -> Sheet:
    """`data` is UTF-8. Rows are numbered as in Excel, which hides a `sep=` line."""
    check_height(data.count(b"\n") or data.count(b"\r"), most_rows)
    if declared := _DECLARED.match(data):
        separator, data = declared[1].decode("latin-1"), data[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _fitness(data, mark, vocabulary))
    rows = _rows(data, separator)
    blocks = [transposed(list(islice(rows, HEAD)))]
    if regular := _regular_rest(data, separator):
        blocks += regular
    else:
        while block := list(islice(rows, _ROWS_AT_ONCE)):
            blocks.append(transposed(block))
    return Sheet(file, "", _stacked([block for block in blocks if block]), favours_point=separator == ",")


def _lines(data: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")


def _fitness(data: bytes, separator: str, vocabulary: Vocabulary) -> tuple[int, int, int]:
    """Prefer the separator that yields known headers, then the one that yields even rows."""
    try:
        rows = list(csv.reader(islice(_lines(data), HEAD), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return 0, 0, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return max((vocabulary.score(map(clean, row[:30])) for row in rows), default=0), count, width


def _rows(data: bytes, separator: str) -> Iterator[list[str]]:
    # Strict, or a stray quote would swallow the rows after it. A space after a closing quote does no harm.
    padding = re.compile(rf'(?<=[^"{re.escape(separator)} ]") +(?={re.escape(separator)}|\r|$)')
    lines = (padding.sub("", line) if '" ' in line else line for line in _lines(data))
    done = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            done += 1
            yield row or [""]
    except csv.Error:
        problem = "A quotation mark opens a cell here and does not close it, or this is not a table at all."
        raise UnreadableError(
            problem, 'Remove the mark, or write it twice ("") inside a quoted cell.', done + 1
        ) from None


def _regular_rest(data: bytes, separator: str) -> list[list[pa.Array]]:
    """The blocks of rows after the head, ten times as fast, if there are many and they are all alike."""
    if len(data) < 100_000 or data.count(b'"') % 2 or b' "' in data:
        return []
    reader = csv.reader(_lines(data), delimiter=separator)
    try:
        names = [str(index) for index, _ in enumerate(list(islice(reader, HEAD))[-1])]
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(skip_rows=reader.line_num, column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowException, csv.Error):
        return []
    # Fewer rows than lines: cells span lines, and only the strict reader can tell whether they should.
    is_whole = table.num_rows + reader.line_num >= data.count(b"\n")
    return [[*batch.columns] for batch in table.to_batches()] if is_whole else []


def _stacked(blocks: list[list[pa.Array]]) -> list[pa.Array]:
    columns = []
    for index in range(max(map(len, blocks), default=0)):
        parts = [
            block[index] if index < len(block) else pa.nulls(len(block[0]), pa.string()) for block in blocks
        ]
        columns.append(clean_column(pa.concat_arrays(parts)))
    return columns
