"""The shop floor's lists, as a workbook and as CSV files."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import xlsxwriter

from tasks.planned import Planned, with_plans
from tasks.publish import words
from tasks.view import Cell, Sheet, readable

SUMMARY = "Summary"
RECORD = "Record"
"""A hidden sheet with what `check` needs to know of the published plans."""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WIDEST = 60
_MOST_ROWS = 1_048_574


def _owned_sheets(planned: Planned) -> list[Sheet]:
    """A problem's lists, with its owner's column first."""
    owner, name = planned.kind.tables[0].owner, planned.result.name
    return [
        Sheet(sheet.name, [owner, *sheet.columns], [(name, *row) for row in sheet.rows])
        for sheet in planned.kind.sheets(planned.problem, planned.plan)
    ]


def _joined(sheets: Iterable[Sheet]) -> list[Sheet]:
    """One sheet for each name, with the rows of all the problems."""
    lists: dict[str, list[dict[str, Cell]]] = {}
    columns: dict[str, dict[str, None]] = {}
    for sheet in sheets:
        columns.setdefault(sheet.name, {}).update(dict.fromkeys(sheet.columns))
        rows = (dict(zip(sheet.columns, row, strict=True)) for row in sheet.rows)
        lists.setdefault(sheet.name, []).extend(rows)
    return [
        Sheet(name, list(columns[name]), [[row.get(column) for column in columns[name]] for row in rows])
        for name, rows in lists.items()
    ]


def write_lists(
    folder: Path, run_id: str, planned: Sequence[Planned], asked: dict[str, Sequence[str]]
) -> None:
    """`asked` holds, by kind, the objectives that the settings named."""
    owned = [(each.kind.name, _owned_sheets(each)) for each in with_plans(planned)]
    sheets = [_summary(planned), *_joined(sheet for _, own in owned for sheet in own)]
    (folder / "lists").mkdir()
    for sheet in sheets:
        _write_csv(folder / "lists" / f"{re.sub(r'[^a-z0-9]+', '_', sheet.name.lower())}.csv", sheet)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for sheet in sheets:
            _write_sheet(book, sheet, run_id)
        _write_sheet(book, _record(run_id, planned, asked, dict(owned)), run_id).hide()
    (folder / "plan.xlsx").write_bytes(content.getvalue())


def _summary(planned: Sequence[Planned]) -> Sheet:
    rows: list[Sequence[Cell]] = []
    for each in planned:
        start, choice = (each.kind.title, each.result.name, each.result.status), each.result.choice
        if choice:
            rows += [(*start, o.label, choice.values[o.name], o.meaning) for o in each.problem.objectives]
        else:
            rows.append((*start, None, None, words.headline(each)))
    return Sheet(SUMMARY, ("problem", "name", "status", "objective", "value", "meaning"), rows)


def _record(
    run_id: str, planned: Sequence[Planned], asked: dict[str, Sequence[str]], sheets: dict[str, list[Sheet]]
) -> Sheet:
    """`sheets` holds, by kind, those of one of its problems."""
    layouts = {  # the owner and 20 more columns: a matrix may have more than a cell can name
        kind: json.dumps({sheet.name: sheet.columns[:21] for sheet in own}) for kind, own in sheets.items()
    }
    rows = [
        (
            run_id,
            each.kind.name,
            each.result.name,
            ",".join(asked[each.kind.name]),
            objective,
            repr(value),
            layouts[each.kind.name],
        )
        for each in planned
        if each.result.choice
        for objective, value in each.result.choice.values.items()
    ]
    return Sheet(RECORD, ("run", "kind", "name", "asked", "objective", "value", "sheets"), rows)


def _write_csv(path: Path, sheet: Sheet) -> None:
    def inert(value: Cell) -> Cell:
        if isinstance(value, str):
            return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
        if isinstance(value, datetime):
            return f"{value:%Y-%m-%d %H:%M:%S}"
        return f"{value:.10g}" if isinstance(value, float) else value

    with path.open("w", newline="", encoding="utf-8-sig") as file:  # Excel needs the mark to read UTF-8
        csv.writer(file).writerows([sheet.columns, *([inert(value) for value in row] for row in sheet.rows)])


def _write_sheet(book: Any, sheet: Sheet, run_id: str) -> Any:
    page, rows = book.add_worksheet(sheet.name), sheet.rows[:_MOST_ROWS]
    widths = [
        _write_column(book, page, column, name, [row[column] for row in rows])
        for column, name in enumerate(sheet.columns)
    ]
    if len(sheet.rows) > len(rows):
        page.write_string(len(rows) + 1, 0, "A sheet holds no more rows: the CSV file in lists has them all.")
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(rows), len(sheet.columns) - 1)
    page.repeat_rows(0)
    page.set_paper(9)  # A4
    page.fit_to_pages(1, 0)
    if sheet.name != SUMMARY:  # each line, furnace or shop gets pages of its own
        page.set_h_pagebreaks([row + 1 for row in range(1, len(rows)) if rows[row][0] != rows[row - 1][0]])
    page.hide_gridlines(0)
    if sum(widths) > 90:
        page.set_landscape()
    page.set_header("&L&B&A")
    page.set_footer(f"&LRun {run_id}&RPage &P of &N")
    return page


def _write_column(book: Any, page: Any, column: int, name: str, values: Sequence[Cell]) -> int:
    """Return its width."""
    number_format = _number_format(values)
    width = min(_WIDEST, 4 + max([len(name), *(len(readable(value)) for value in values)]))
    place = {"align": "left" if number_format == "@" else "right", "indent": 1, "valign": "top"}
    style = book.add_format({"num_format": number_format, "text_wrap": width == _WIDEST} | place)
    header = {"bold": True, "bg_color": "#DDE6EE", "bottom": 1}
    page.set_column(column, column, width + 1, style)
    page.write_string(0, column, name, book.add_format(header | place))
    for row, value in enumerate(values, start=1):
        # `write` would take text such as "=1+1" for a formula.
        (page.write_string if isinstance(value, str) else page.write)(row, column, value, style)
    return width


def _number_format(values: Sequence[Cell]) -> str:
    """A column of names is formatted as text, so that a 007 typed into it stays 007."""
    if any(isinstance(value, datetime) for value in values):
        return "yyyy-mm-dd hh:mm"
    numbers = [value for value in values if isinstance(value, int | float)]
    if not numbers:
        return "@"
    return "#,##0" if all(abs(number - round(number)) < 1e-9 for number in numbers) else "#,##0.00"
