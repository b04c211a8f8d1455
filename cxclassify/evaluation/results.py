"""What an evaluation found, and how it is stored."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from cxclassify.errors import InputError, Notice, merge_notices
from cxclassify.outputs import PathLike, staged_folder
from cxclassify.recordings.text import read_text

FORMAT = 1
AUDIT_CODES = ("duplicate-recording", "confound")


def warnings_of(notices: list[Notice]) -> list[dict[str, str]]:
    """Notices as stored in results, the audit's first."""
    merged = sorted(merge_notices(notices), key=lambda n: n.code not in AUDIT_CODES)
    return [{"code": notice.code, "message": str(notice)} for notice in merged]


@dataclass(repr=False)
class Evaluation:
    """What `cxclassify.evaluate` returns.

    Attributes
    ----------
    results : the content of results.json
    predictions : a row for each pipeline, split and tested recording
    overview : each recording's spectrum, band powers and alpha coupling, for the report
    """

    results: dict[str, Any]
    predictions: pd.DataFrame
    overview: pd.DataFrame | None = None

    @property
    def metrics(self) -> pd.DataFrame:
        """The mean and 95% interval of each pipeline's metrics."""
        rows = {
            (name, metric): interval
            for name, pipeline in self.results["pipelines"].items()
            for metric, interval in pipeline["metrics"].items()
        }
        return pd.DataFrame.from_dict(rows, "index").rename_axis(["pipeline", "metric"])

    @property
    def warnings(self) -> list[dict[str, str]]:
        """The audit's findings and other notices, each with a ``code`` and a ``message``."""
        return self.results["warnings"]

    def __repr__(self) -> str:
        lines = [
            f"{self.results['n_subjects']} people, {self.results['n_splits']} splits",
            self.metrics.round(3).to_string(),
        ]
        return "\n".join(
            lines + [f"{warning['code']}: {warning['message']}" for warning in self.warnings]
        )

    def save(self, folder: PathLike) -> None:
        """Write results.json, predictions.csv and overview.csv.

        `cxclassify.write_report` adds the report.
        """
        with staged_folder(folder) as stage:
            text = json.dumps(self.results, indent=1, allow_nan=False, ensure_ascii=False)
            (stage / "results.json").write_text(text + "\n", encoding="utf-8")
            self.predictions.to_csv(stage / "predictions.csv", index=False)
            if self.overview is not None:
                self.overview.to_csv(stage / "overview.csv", float_format="%.6g")

    @classmethod
    def load(cls, folder: PathLike) -> Self:
        """Read what `save` wrote."""
        path = Path(folder)
        text = dict.fromkeys(("pipeline", "subject", "recording", "label", "predicted"), str)
        try:
            results = json.loads(read_text(path / "results.json"))
            if results["format"] > FORMAT:
                raise InputError(
                    f"{path}: these results have format {results['format']}; "
                    "upgrade cxclassify to read them."
                )
            predictions = pd.read_csv(
                path / "predictions.csv", converters=text, float_precision="round_trip"
            )
            overview = (
                pd.read_csv(path / "overview.csv", converters=text).set_index(
                    ["subject", "recording"]
                )
                if results["positions"]
                else None
            )
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{path}: these are not whole results ({error}).") from None
        return cls(results, predictions, overview)
