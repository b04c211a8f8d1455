"""Read CSV, TSV and xlsx files into rows of text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cxclassify.errors import InputError
from cxclassify.tables.sheets import Rows, sheet_rows
from cxclassify.tables.text import read_text, tidy
from cxclassify.tables.writing import unguarded

MOST_BYTES, MOST_CELLS = 5 * 10**8, 5 * 10**7


class EmptyTableError(InputError):
    """A table has no rows, and perhaps no header either."""

    has_header = False


def check_cells(count: int, most: int, path: Path) -> None:
    """Refuse a table before its cells fill the memory."""
    if count > most:
        raise InputError(f"{path}: it has about {count:,} cells, and the limit is {most:,}.")


def is_workbook(path: Path) -> bool:
    """Whether a file is named as one of Excel."""
    return path.suffix.lower() in (".xlsx", ".xlsm")


def _split(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimiter(lines: list[str], candidates: str) -> str:
    """The separator that cuts the most lines into the same number of cells."""
    sample = [line.strip(" ") for line in lines if line.strip() and line[0] not in "#%"]

    def evenness(delimiter: str) -> float:
        widths = Counter(len(row) for row in _split(sample, delimiter))
        width, count = widths.most_common(1)[0] if widths else (1, 0)
        return (widths.total() - widths[1] + count) / 2 if width > 1 else 0

    scores = {delimiter: evenness(delimiter) for delimiter in candidates}
    best = max(scores.values())
    # Decimal commas cut evenly too, so the rarer separators come first.
    return next(d for d in candidates if scores[d] >= 0.8 * best) if best else ","


def _text_rows(path: Path, separators: str, most: tuple[int, int]) -> Rows:
    text = read_text(path, most[0])
    check_cells(text.count("\n") * 5, most[1], path)  # a row takes the memory of several cells
    lines = io.StringIO(text).readlines()
    rows: Rows = []
    try:
        if declared := re.fullmatch(r'"?sep=([^"\n])"?\s*', lines[0] if lines else "", re.I):
            delimiter, lines[0] = declared[1], "\n"
        else:
            check_cells(sum(map("".join(lines[:200]).count, separators)), most[1], path)
            delimiter = _delimiter(lines[:200], separators)
        if delimiter != " ":
            check_cells(text.count(delimiter) + len(lines), most[1], path)
        reader, before = _split(lines, delimiter), 0
        for row in reader:
            # A quote that is never closed swallows the rows after it.
            spanned = lines[before : reader.line_num]
            if len(spanned) > 1 and "".join(spanned).count('"') % 2:
                raise InputError(f"{path}, line {before + 1}: a quotation mark is not closed.")
            before = reader.line_num
            rows.append((before, [*map(unguarded, row)] if "'" in spanned[0] else row))
    except csv.Error as error:
        raise InputError(f"{path}: this is not a readable table ({error}).") from None
    return rows


def read_rows(
    path: Path, *, spaces: bool = False, most: tuple[int, int] = (MOST_BYTES, MOST_CELLS)
) -> Rows:
    """The rows that hold anything, each with its line number.

    ``spaces`` may separate cells. ``most`` limits the bytes and the cells of text.
    """
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: save this table as xlsx or CSV.")
    if is_workbook(path):
        rows = sheet_rows(path)
    else:
        rows = _text_rows(path, "\t;|, " if spaces else "\t;|,", most)
    rows = [(line, [tidy(cell) for cell in row]) for line, row in rows]
    rows = [(line, row) for line, row in rows if any(row)]
    if not rows:
        raise EmptyTableError(f"{path}: the table is empty.")
    return rows
