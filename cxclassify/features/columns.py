"""Columns of the cohort table as features or covariates."""

from collections.abc import Mapping
from typing import ClassVar

from cxclassify.errors import InputError
from cxclassify.features.base import Feature, Row
from cxclassify.features.names import FeatureName
from cxclassify.preprocessing.base import naming, step
from cxclassify.preprocessing.parameters import Names
from cxclassify.recordings import Recording
from cxclassify.recordings.labels import spelling_key
from cxclassify.recordings.tables import find_column
from cxclassify.recordings.text import is_numeric, parse_numbers


@step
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
