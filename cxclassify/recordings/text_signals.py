"""Read signals from CSV or text, with a column for each channel."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from cxclassify.errors import InputError
from cxclassify.measures.signals import Array
from cxclassify.recordings.arrays import BareArray, unit_name
from cxclassify.recordings.tables import read_rows
from cxclassify.recordings.text import decimal_mark, is_missing, is_number, parse_numbers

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


def read_text_signal(path: Path) -> BareArray:
    """Columns of time, sample numbers, epochs and markers are recognised by their titles."""
    rows = read_rows(path, spaces=True)
    width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    start = next(
        (i for i, (_, row) in enumerate(rows) if len(row) == width and _is_data(row)), len(rows)
    )
    above = [
        row for _, row in rows[:start] if sum(map(bool, row)) > width / 2 and len(row) <= width + 1
    ]
    body = [
        (line, row)
        for line, row in rows[start:]
        if _is_data(row) or not (row[0].startswith("#") or row in above)
    ]
    if len(body) < 2:
        raise InputError(f"{path}: it holds no columns of numbers.")
    units: list[str] = []
    if len(above) > 1 and _is_units(above[-1]):
        units = [cell.strip("()[]") for cell in above.pop()]
    header = [cell.lstrip("# ") for cell in above[-1][above[-1][0] == "#" :]] if above else []
    # Only marker columns at the end of a row may be left out.
    needed = max(
        (i + 1 for i, t in enumerate(header) if t and not _MARKER.fullmatch(t)), default=width
    )
    for line, row in body:
        if (
            len(row) < needed
            or any(row[max(width, len(header)) :])
            or (header and any(row[len(header) :]))
        ):
            raise InputError(
                f"{path}, line {line}: {len(row)} cells, where {len(header) or width} are expected."
            )
        row += [""] * (max(width, len(header)) - len(row))
    columns = list(zip(*(row for _, row in body), strict=False))
    decimal = decimal_mark([cell for _, row in body[:200] for cell in row[:200]])

    def numbers(i: int) -> Array:
        return parse_numbers(
            columns[i], f"{path}, column {header[i] if header else i + 1}", decimal=decimal
        )

    if not header:
        if width > 2 * len(body) and not any(is_number(cell) for cell in columns[0]):
            data = np.array([numbers(i) for i in range(1, width) if any(columns[i])]).T
            return BareArray(data, labels=list(columns[0]), oriented=True)
        bare = BareArray(np.array([numbers(i) for i in range(width) if any(columns[i])]))
        if len(bare.data) > 1 and len(body) > width and np.all(np.diff(bare.data[0]) > 0):
            _read_time(bare, "", bare.data[0], f"{path}, column 1")
            bare.data = bare.data[1:]
        return bare
    bare = BareArray(np.empty(0), oriented=True)
    signals, labels, stated = [], [], []
    for i, title in enumerate(header):
        cells, unit = columns[i], units[i] if i < len(units) else ""
        numeric = 2 * sum(map(is_number, cells[:200])) >= len(cells[:200])
        changes = (
            [t for t in range(len(cells)) if t == 0 or cells[t] != cells[t - 1]]
            if _EPOCH.fullmatch(title) or _MARKER.fullmatch(title)
            else []
        )
        if _EPOCH.fullmatch(title):
            bare.cuts += changes
        elif _MARKER.fullmatch(title):
            bare.markers += [
                (t, cells[t])
                for t in changes
                if cells[t] not in ("0", "0.0") and not is_missing(cells[t])
            ]
        elif _TIME.fullmatch(title) and numeric:
            _read_time(bare, f"{title} {unit}", numbers(i), f"{path}, column {title}")
        elif not _COUNTER.fullmatch(title) and any(map(is_number, cells)):
            parts = _WITH_UNIT.fullmatch(title)
            title, unit = parts.groups() if parts and unit_name(parts[2]) else (title, unit)
            signals.append(numbers(i))
            labels.append(title)
            stated.append(unit_name(unit))
    if not signals:
        raise InputError(f"{path}: none of its columns holds a signal.")
    bare.data, bare.labels, bare.units = np.array(signals), labels, stated
    return bare
