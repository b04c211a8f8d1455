"""Read signals from CSV or text, with a column for each channel."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from cxclassify.errors import InputError
from cxclassify.measures import Array
from cxclassify.readers.arrays import BareArray, unit_name
from cxclassify.tables import (
    Rows,
    decimal_mark,
    is_missing,
    is_number,
    mostly_numbers,
    parse_numbers,
    read_rows,
)

_TIME = re.compile(r"(time ?(stamp)?s?|t|zeit|seconds?|secs?|ms|latency)(\W.*|_.*)?", re.I)
_COUNTER = re.compile(r"|#|n|(sample|index|idx|counter|frame|row|unnamed)s?([\W_].*)?", re.I)
_EPOCH = re.compile(r"(epoch|trial|segment)s?([\W_].*)?", re.I)
_MARKER = re.compile(
    r"(marker|event|trigger|stim|annotation|label|class|condition|comment)s?([\W_].*)?", re.I
)
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[_ ]\s*([^\s()\[\]_]+)\s*[)\]]?")


def _is_data(row: list[str]) -> bool:
    numbers = sum(map(is_number, row))
    return numbers > 0 and 2 * numbers >= sum(not is_missing(cell) for cell in row)


def _is_units(row: list[str]) -> bool:
    cells = [cell.strip("()[]") for cell in row]
    return 2 * sum(bool(unit_name(cell)) or is_missing(cell) for cell in cells) > len(cells)


def _rate_and_gaps(times: Array, where: str) -> tuple[float, list[int]]:
    """Samples for each unit of time, and the rows before which time jumps."""
    steps = np.diff(times)
    if not np.isfinite(times).all():
        raise InputError(
            f"{where}: the time is missing in row {np.argmin(np.isfinite(times)) + 1}."
        )
    if not np.any(steps > 0):
        raise InputError(f"{where}: time does not advance.")
    jumps = (steps < 0) | (
        steps > 1.99 * max(np.median(steps[steps > 0]), steps[steps >= 0].mean())
    )
    return 1 / steps[~jumps].mean(), (np.flatnonzero(jumps) + 1).tolist()


def _read_time(bare: BareArray, title: str, times: Array, where: str) -> None:
    rate, gaps = _rate_and_gaps(times, where)
    bare.cuts += gaps
    unit = re.search(r"(?:^|[\W_])(ms|msec|milliseconds?|s|secs?|seconds?)\W*$", title, re.I)
    if unit is None:
        bare.times = np.arange(times.size) / rate
        return
    rate *= 1000 if unit[1].lower().startswith("m") else 1
    bare.sfreq = float(round(rate)) if abs(rate - round(rate)) < 5e-4 * rate else rate


def _parts(rows: Rows, path: Path) -> tuple[list[str], list[str], list[list[str]]]:
    """The header and the row of units, which may be empty, and the rows of numbers."""
    width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    starts = (i for i, (_, row) in enumerate(rows) if len(row) == width and _is_data(row))
    start = next(starts, len(rows))
    above = [row for _, row in rows[:start] if width / 2 < sum(map(bool, row)) <= width + 1]
    # Comments and repeated headers may stand between the numbers.
    body = [
        (line, row)
        for line, row in rows[start:]
        if _is_data(row) or not (row[0].startswith("#") or row in above)
    ]
    if len(body) < 2:
        raise InputError(f"{path}: it holds no columns of numbers.")
    units = above.pop() if len(above) > 1 and _is_units(above[-1]) else []
    header = [cell.lstrip("# ") for cell in above[-1][above[-1][0] == "#" :]] if above else []
    most = len(header) or width
    # Only marker columns at the end of a row may be left out.
    fewest = max(
        (i for i, title in enumerate(header, 1) if title and not _MARKER.fullmatch(title)),
        default=width,
    )
    for line, row in body:
        if len(row) < fewest or any(row[most:]):
            raise InputError(f"{path}, line {line}: {len(row)} cells, where {most} are expected.")
    return (
        header,
        [cell.strip("()[]") for cell in units],
        [(row + [""] * most)[:most] for _, row in body],
    )


def _without_header(columns: list[tuple[str, ...]], path: Path, decimal: str | None) -> BareArray:
    """The first column may name the rows, or be the time."""
    named = len(columns) > 2 * len(columns[0]) and not any(map(is_number, columns[0]))
    data = np.array(
        [
            parse_numbers(cells, f"{path}, column {i + 1}", decimal=decimal)
            for i, cells in enumerate(columns)
            if any(cells) and (i or not named)
        ]
    )
    if named:
        return BareArray(data.T, labels=list(columns[0]), oriented=True)
    if 1 < len(data) < data.shape[1] and np.all(np.diff(data[0]) > 0):
        bare = BareArray(data[1:])
        _read_time(bare, "", data[0], f"{path}, column 1")
        return bare
    return BareArray(data)


def _changes(cells: tuple[str, ...]) -> list[int]:
    return [t for t in range(len(cells)) if t == 0 or cells[t] != cells[t - 1]]


def read_text_signal(path: Path) -> BareArray:
    """Columns of time, sample numbers, epochs and markers are recognised by their titles."""
    header, units, body = _parts(read_rows(path, spaces=True), path)
    columns = list(zip(*body, strict=True))
    decimal = decimal_mark([cell for row in body[:200] for cell in row[:200]])
    if not header:
        return _without_header(columns, path, decimal)
    bare = BareArray(np.empty(0), oriented=True)
    signals, labels, stated = [], [], []
    for title, cells, unit in zip(header, columns, units + [""] * len(header), strict=False):
        where = f"{path}, column {title}"
        if _EPOCH.fullmatch(title):
            bare.cuts += _changes(cells)
        elif _MARKER.fullmatch(title):
            marks = ((t, cells[t]) for t in _changes(cells))
            bare.markers += [
                (t, mark) for t, mark in marks if mark not in ("0", "0.0") and not is_missing(mark)
            ]
        elif _TIME.fullmatch(title) and mostly_numbers(cells[:200]):
            _read_time(bare, f"{title} {unit}", parse_numbers(cells, where, decimal=decimal), where)
        elif not _COUNTER.fullmatch(title) and any(map(is_number, cells)):
            parts = _WITH_UNIT.fullmatch(title)
            title, unit = parts.groups() if parts and unit_name(parts[2]) else (title, unit)
            signals.append(parse_numbers(cells, where, decimal=decimal))
            labels.append(title)
            stated.append(unit_name(unit))
    if not signals:
        raise InputError(f"{path}: none of its columns holds a signal.")
    bare.data, bare.labels, bare.units = np.array(signals), labels, stated
    return bare
