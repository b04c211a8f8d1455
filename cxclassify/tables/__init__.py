"""Tables of text, as people and spreadsheets write them."""

from cxclassify.tables.cells import Rows, find_column, read_rows, read_table, require_column
from cxclassify.tables.text import (
    decimal_mark, is_missing, is_number, is_numeric, mostly_numbers, parse_numbers, read_bytes,
    read_text, tidy,
)  # fmt: skip
