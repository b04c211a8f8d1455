"""Check by simulation that the evaluation's statements hold.

    python benchmarks/calibration.py

All data here are simulated. The tests run small versions of the same functions.
"""

import tempfile
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from sklearn.feature_selection import SelectKBest
from sklearn.pipeline import Pipeline

import cxclassify as cx
from cxclassify.classifiers import PNN, ShrinkageLDA
from cxclassify.evaluation import Search
from cxclassify.recordings import Cohort
from cxclassify.simulation.cohorts import demo_people, write_cohort
from cxclassify.simulation.networks import TEN_TWENTY

FEATURES = 30


def draw(random: np.random.Generator, people: int, effect: float) -> tuple[np.ndarray, np.ndarray]:
    """Gaussian features, of which five differ between two classes by ``effect``."""
    labels = np.array(["A", "C"])[np.arange(people) % 2]
    values = random.standard_normal((people, FEATURES))
    values[:, :5] += effect * (labels == "A")[:, None]
    return values, labels


def gaussian_cohort(random: np.random.Generator, people: int, effect: float) -> Cohort:
    values, labels = draw(random, people, effect)
    names = [f"s{i:03}" for i in range(people)]
    table = pd.DataFrame({"subject": names, "recording": names, "group": labels})
    features = pd.DataFrame(values).add_prefix("f")
    return Cohort(table, label="group", classes=("A", "C"), positive="A", features=features)


def null_run(
    seed: int, trials: int = 6, permutations: int = 19, splits: int = 4
) -> tuple[float, float]:
    """Balanced accuracy and permutation p of a nested search, where there is no effect."""
    pipeline = Pipeline([("select", SelectKBest()), ("pnn", PNN(relative=True))])
    search = Search(
        pipeline, {"select__k": [1, 3, 10], "pnn__sigma": [0.1, 0.3, 1.0]}, trials=trials, folds=3
    )
    cohort = gaussian_cohort(np.random.default_rng(seed), 40, 0)
    result = cx.evaluate(
        cohort, search, splits=splits, permutations=permutations, seed=seed, cache=False
    )
    found = result.results["pipelines"]["pipeline"]
    return found["metrics"]["balanced_accuracy"]["mean"], found["permutation"]["p"]


def interval_covers(seed: int, effect: float, cv: str, splits: int | None = None) -> bool:
    """Whether the interval holds what a model of these 60 people scores on 20,000 more."""
    random = np.random.default_rng(seed)
    cohort = gaussian_cohort(random, 60, effect)
    result = cx.evaluate(cohort, ShrinkageLDA(), cv=cv, splits=splits, seed=seed, cache=False)
    truth = (
        ShrinkageLDA()
        .fit(cohort.features.to_numpy(), cohort.labels)
        .score(*draw(random, 20_000, effect))
    )
    _, low, high = result.metrics.loc["pipeline", "balanced_accuracy"]
    return bool(low <= truth <= high)


def audit_is_silent(seed: int, people: int = 40) -> bool:
    """Whether recordings of varied length and gain, with labels and columns at random, pass."""
    random = np.random.default_rng([seed, 1])
    labels = random.permutation(np.arange(people) % 2)
    rows = (
        (
            {
                "subject": row["subject"],
                "group": label,
                "sex": random.choice(["F", "M"]),
                "site": random.choice(list("xyz")),
                "age": random.normal(70, 6),
            },
            signal[:, : 128 * random.integers(8, 13)],
        )
        for label, (row, signal) in zip(labels, demo_people(people, 12, 128, seed), strict=True)
    )
    with tempfile.TemporaryDirectory() as folder:
        cohort = cx.read_cohort(write_cohort(Path(folder), rows, TEN_TWENTY, 128), "group")
        result = cx.evaluate(cohort, "bandpower", splits=1, cache=False)
    return not any(w["code"] in ("confound", "duplicate-recording") for w in result.warnings)


def main() -> None:
    def repeat(function, count, *arguments):
        return np.array(
            joblib.Parallel(-1)(joblib.delayed(function)(seed, *arguments) for seed in range(count))
        )

    accuracy, p = repeat(null_run, 100).T
    print(f"No effect, 100 cohorts: nested search scores {accuracy.mean():.3f}", end=", ")
    print(f"and the permutation test rejects {np.mean(p <= 0.05):.1%} at the 5% level", flush=True)
    for cv in ("subsample", "kfold", "loso"):
        covered = [f"{repeat(interval_covers, 100, effect, cv).mean():.1%}" for effect in (0, 0.8)]
        print(f"Coverage of {cv}, 100 cohorts each at effects 0 and 0.8: {covered}", flush=True)
    print(f"The audit is silent on {repeat(audit_is_silent, 100).mean():.0%} of 100 clean cohorts")


if __name__ == "__main__":
    main()
