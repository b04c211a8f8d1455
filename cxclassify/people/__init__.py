"""Keeping a person's rows together, so that each person counts once."""

from cxclassify.people.folds import Split, inner_folds, person_folds, split_at, strata
from cxclassify.people.owners import note_owners
from cxclassify.people.rows import (
    Labels, Samples, even_out, even_shares, people, rows_each, take, units,
)  # fmt: skip
