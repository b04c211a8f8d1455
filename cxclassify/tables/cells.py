"""Read CSV, TSV and xlsx tables into cells of text."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from cxclassify.errors import InputError, notify, suggest
from cxclassify.tables.text import is_missing, is_number, read_bytes, read_text, tidy

Rows = list[tuple[int, list[str]]]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # 7 shown as 007
    return "" if value is None else str(value)


def _sheet_rows(path: Path) -> Rows:
    import openpyxl

    content = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sheet = max(sheets, key=lambda s: min(s.max_row, 3) * min(s.max_column, 2))
        rows = [[_cell_text(cell) for cell in row] for row in sheet.iter_rows()]
        for span in sheet.merged_cells.ranges:  # a label that stands for several rows
            for row in rows[span.min_row : span.max_row]:
                row[span.min_col - 1] = rows[span.min_row - 1][span.min_col - 1]
    except Exception as error:
        raise InputError(f"{path}: this is not a readable xlsx workbook ({error}).") from None
    if len(sheets) > 1:
        notify("sheet", f"of {len(sheets)} sheets, {sheet.title!r} was read.", str(path))
    return list(enumerate(rows, 1))


def _split(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimiter(lines: list[str], candidates: str) -> str:
    """The separator that cuts the most lines into the same number of cells."""
    sample = [line.strip(" ") for line in lines[:200] if line.strip() and not line.startswith("#")]

    def evenness(delimiter: str) -> float:
        widths = Counter(len(row) for row in _split(sample, delimiter))
        width, count = widths.most_common(1)[0] if widths else (1, 0)
        return (widths.total() - widths[1] + count) / 2 if width > 1 else 0

    scores = {delimiter: evenness(delimiter) for delimiter in candidates}
    best = max(scores.values())
    # Decimal commas cut evenly too, so the rarer separators come first.
    return next(d for d in candidates if scores[d] >= 0.8 * best) if best else ","


def _text_rows(path: Path, separators: str) -> Rows:
    lines = io.StringIO(read_text(path)).readlines()
    rows: Rows = []
    try:
        if declared := re.fullmatch(r'"?sep=([^"\n])"?\s*', lines[0] if lines else "", re.I):
            delimiter, lines[0] = declared[1], "\n"
        else:
            delimiter = _delimiter(lines, separators)
        reader, before = _split(lines, delimiter), 0
        for row in reader:
            # A quote that is never closed swallows the rows after it.
            spanned = lines[before : reader.line_num]
            if len(spanned) > 1 and "".join(spanned).count('"') % 2:
                raise InputError(f"{path}, line {before + 1}: a quotation mark is not closed.")
            before = reader.line_num
            rows.append((before, row))
    except csv.Error as error:
        raise InputError(f"{path}: this is not a readable table ({error}).") from None
    return rows


def read_rows(path: Path, *, spaces: bool = False) -> Rows:
    """The rows that hold anything, each with its line number. ``spaces`` may separate cells."""
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: save this table as xlsx or CSV.")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        rows = _sheet_rows(path)
    else:
        rows = _text_rows(path, "\t;|, " if spaces else "\t;|,")
    rows = [(line, [tidy(cell) for cell in row]) for line, row in rows]
    rows = [(line, row) for line, row in rows if any(row)]
    if not rows:
        raise InputError(f"{path}: the table is empty.")
    return rows


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.casefold())


def find_column(columns: Iterable[str], *names: str) -> str | None:
    """The column that has the first of these names, in any case and spacing."""
    listed = list(columns)
    keys = {_key(column): column for column in reversed(listed)}
    return next((n if n in listed else keys[_key(n)] for n in names if _key(n) in keys), None)


def require_column(columns: Iterable[str], name: str, source: object) -> str:
    """The column of that name, or an error that offers the nearest."""
    listed = list(columns)
    found = find_column(listed, name)
    if found is None:
        raise InputError(f"{source}: there is no column {name!r}. {suggest(name, listed)}")
    return found


def _header_row(rows: Rows, expected: tuple[str, ...]) -> int:
    """Skip titles and comments: the header holds an expected name, or is the first full row."""
    filled = [sum(map(bool, row)) for _, row in rows]
    usual = Counter(filled).most_common(1)[0][0]
    for i, (_, row) in enumerate(rows[:50]):
        if filled[i] > usual / 2 and find_column(row, *expected):
            return i
    full = (
        i for i, (_, row) in enumerate(rows) if filled[i] > usual / 2 and not row[0].startswith("#")
    )
    return next(full, 0)


def read_table(path: Path, expected: tuple[str, ...] = ()) -> pd.DataFrame:
    """A table of trimmed text, indexed by line number, with "" where a value is missing."""
    rows = read_rows(path)
    start = _header_row(rows, expected)
    header = rows[start][1]
    named = [i for i, name in enumerate(header) if name]
    if all(is_number(header[i]) for i in named):
        raise InputError(f"{path}: the first row holds numbers, where column names are needed.")
    if twice := [name for name, n in Counter(header[i].casefold() for i in named).items() if n > 1]:
        raise InputError(f"{path}: two columns are called {twice[0]!r}.")
    body = {}
    for line, row in rows[start + 1 :]:
        if row == header or (row[0].startswith("#") and not any(row[1:])):
            continue
        if any(row[len(header) :]):
            raise InputError(
                f"{path}, line {line}: {len(row)} cells under {len(header)} column names. "
                "A cell that holds the separator needs quotation marks."
            )
        row += [""] * (len(header) - len(row))
        body[line] = ["" if is_missing(row[i]) else row[i] for i in named]
    body = {line: row for line, row in body.items() if any(row)}
    if not body:
        raise InputError(f"{path}: the table has no rows under its header.")
    return pd.DataFrame(list(body.values()), list(body), [header[i] for i in named], dtype=object)
