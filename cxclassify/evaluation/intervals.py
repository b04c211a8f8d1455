"""Intervals and paired tests that allow for the overlap between splits."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from cxclassify.evaluation.metrics import METRICS, Outcomes, measure
from cxclassify.measures.signals import Array

Interval = dict[str, float | None]


class Estimate(NamedTuple):
    """The `METRICS` with their replicates, whose variance times ``factor`` is that of the mean."""

    mean: Array
    replicates: Array
    factor: float
    degrees: int

    def error(self) -> Array:
        """The standard error of each metric; NaN where it is unknown."""
        columns = [column[np.isfinite(column)] for column in self.replicates.T]
        return np.array(
            [np.sqrt(self.factor * c.var(ddof=1)) if len(c) > 1 else np.nan for c in columns]
        )

    def reach(self) -> Array:
        """Half the width of each 95% interval."""
        return stats.t.ppf(0.975, max(self.degrees, 1)) * self.error()


def over_splits(outcomes: list[Outcomes], positive: int | None, test_over_train: float) -> Estimate:
    """The mean over splits, with Nadeau and Bengio's variance s²(1/J + n_test/n_train)."""
    values = np.array([measure(*split[1:], positive) for split in outcomes])
    with np.errstate(invalid="ignore"):
        mean = np.nansum(values, axis=0) / np.isfinite(values).sum(0)
    return Estimate(mean, values, 1 / len(values) + test_over_train, len(values) - 1)


def over_people(
    outcomes: Outcomes, persons: Array, positive: int | None, *, retrained: bool
) -> Estimate:
    """Metrics of pooled predictions, with a bootstrap over people.

    If the predictions come from models ``retrained`` on each other's test people, the variance
    is doubled, which is what Nadeau and Bengio's correction comes to for leave-one-out.
    """
    whose, (truth, predicted, chances) = persons[outcomes.rows], outcomes[1:]
    members = [np.flatnonzero(whose == person) for person in np.unique(whose)]
    draws = np.random.default_rng(0).integers(len(members), size=(500, len(members)))
    resamples = (np.concatenate([members[i] for i in draw]) for draw in draws)
    values = np.array(
        [measure(truth[rows], predicted[rows], chances[rows], positive) for rows in resamples]
    )
    return Estimate(measure(*outcomes[1:], positive), values, 1 + retrained, len(members) - 1)


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _wilson(share: float, n: int) -> tuple[float, float]:
    z = 1.959964
    reach = z * np.sqrt(max(share * (1 - share), 0) / n + z**2 / (4 * n**2))
    return (share + z**2 / (2 * n) - reach) / (1 + z**2 / n), (share + z**2 / (2 * n) + reach) / (
        1 + z**2 / n
    )


def intervals(estimate: Estimate, class_sizes: Array, positive: int | None) -> dict[str, Interval]:
    """Each metric's mean and 95% interval.

    None is narrower than Wilson's for that many people: splits that all score 100% show no
    spread, but prove no perfect classifier.
    """
    sizes = dict.fromkeys(METRICS, int(class_sizes.sum()))
    if positive is not None:
        sizes |= {"sensitivity": class_sizes[positive], "specificity": class_sizes[1 - positive]}
    result = {}
    for name, mean, reach in zip(
        METRICS, estimate.mean, np.nan_to_num(estimate.reach(), nan=2), strict=True
    ):
        low, high = mean - reach, mean + reach
        if name != "brier":
            floor = _wilson(mean, max(sizes[name], 1))
            low, high = min(low, floor[0]), max(high, floor[1])
        top = 2 if name == "brier" and len(class_sizes) > 2 else 1
        result[name] = {
            "mean": _number(mean),
            "low": _number(np.clip(low, 0, top)),
            "high": _number(np.clip(high, 0, top)),
        }
    return result


def difference(first: Estimate, second: Estimate, metric: str) -> Interval:
    """The paired difference first - second, with its 95% interval and two-sided p-value."""
    paired = first._replace(
        mean=first.mean - second.mean, replicates=first.replicates - second.replicates
    )
    index = METRICS.index(metric)
    mean, error, reach = paired.mean[index], paired.error()[index], paired.reach()[index]
    p = (
        2 * stats.t.sf(abs(mean) / max(error, 1e-12), max(paired.degrees, 1))
        if np.isfinite(error)
        else 1.0
    )
    return {
        "mean": _number(mean),
        "low": _number(mean - reach),
        "high": _number(mean + reach),
        "p": float(p),
    }


def holm(p_values: list[float]) -> list[float]:
    """Holm's correction, which holds the chance of any false alarm at the chosen level."""
    from statsmodels.stats.multitest import multipletests

    return multipletests(p_values, method="holm")[1].tolist() if p_values else []
