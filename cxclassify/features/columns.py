"""Columns of the cohort table as features or covariates."""

from collections.abc import Mapping
from typing import ClassVar

from cxclassify.cohorts import spelling_key
from cxclassify.errors import InputError, joined
from cxclassify.features.base import Feature, Row
from cxclassify.names import FeatureName
from cxclassify.preprocessing import naming
from cxclassify.signals import Recording
from cxclassify.steps import Names, declare
from cxclassify.tables import find_column, is_numeric, parse_numbers


@declare(
    "columns",
    family="columns",
    measures="column$",
    words=lambda p: f"the {'covariates' if p['covariates'] else 'columns'} {joined(p['names'])}",
)
class Columns(Feature):
    """The named columns of the cohort table. Without this step, none of them is ever used.

    A column of text becomes a 0 or 1 for each of its values. With ``covariates`` they are
    meant for `RemoveCovariates` rather than for the classifier.
    """

    names: Names = ("Age",)
    covariates: bool = False
    cacheable: ClassVar[bool] = False

    def of_row(self, cells: Mapping[str, str]) -> Row:
        """The features in one row of a cohort table."""
        row: Row = {}
        for name in self.names:
            cell = cells.get(find_column(cells, name) or "", "")
            if not cell:
                raise InputError(
                    f"it has no {name}, which the cohort table must give in a column of that name."
                )
            numeric = is_numeric([cell])
            place = "value" if numeric else f"={spelling_key(cell)}"
            key = FeatureName(
                "covariate" if self.covariates else "column", name.replace("/", " "), place
            )
            row[str(key)] = float(parse_numbers([cell], name)[0]) if numeric else 1.0
        return row

    def compute(self, recording: Recording) -> Row:
        """The features in this recording's row."""
        with naming(recording):
            return self.of_row(recording.meta)
