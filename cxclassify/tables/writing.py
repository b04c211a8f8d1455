"""Write CSV that a spreadsheet opens as it is."""

import re

import pandas as pd

_FORMULA = re.compile(r"'*[=+\-@\t\r].", re.S)
_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I)


def _guarded(cell: object) -> object:
    """An apostrophe keeps text from being taken for a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def unguarded(cell: str) -> str:
    """The text that a cell of `csv_bytes` stands for."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_bytes(
    table: pd.DataFrame, *, index: bool = False, float_format: str | None = None
) -> bytes:
    """A table as UTF-8, marked as such for Excel if it holds more than ASCII."""
    table = table.copy().reset_index(drop=not index, allow_duplicates=True)
    for i, kind in enumerate(table.dtypes):
        if kind.kind == "O":
            cells = [_guarded(cell) for cell in table.iloc[:, i]]
            table.isetitem(i, pd.Series(cells, table.index, object))
    text = table.rename(columns=_guarded).to_csv(index=False, float_format=float_format)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
