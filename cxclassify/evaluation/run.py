"""A whole evaluation: features, audit, splits, and the summary."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from cxclassify.classifiers.folds import Split
from cxclassify.errors import InputError, collect_notices, listing, notify
from cxclassify.evaluation import summary
from cxclassify.evaluation.confounds import audit_confounds, untested_columns
from cxclassify.evaluation.dataset import Dataset, build_dataset, learning_steps
from cxclassify.evaluation.describe import describe, versions
from cxclassify.evaluation.duplicates import duplicate_check, split_groups
from cxclassify.evaluation.fingerprints import Fingerprint
from cxclassify.evaluation.folds import Problem, outcomes_of, run_split
from cxclassify.evaluation.intervals import Estimate, intervals, over_people, over_splits
from cxclassify.evaluation.lifting import make_learner
from cxclassify.evaluation.metrics import Outcomes, confusion, numbered, pooled
from cxclassify.evaluation.permutation import permutation_test
from cxclassify.evaluation.probes import Acquisition, Overview, Positions
from cxclassify.evaluation.results import FORMAT, Evaluation, warnings_of
from cxclassify.evaluation.runner import Runner
from cxclassify.evaluation.settings import Settings
from cxclassify.features.names import grouped
from cxclassify.features.table_steps import only_family
from cxclassify.measures.signals import Array
from cxclassify.recordings import Cohort
from cxclassify.recordings.labels import unify
from cxclassify.recordings.tables import require_column


def class_sizes(cohort: Cohort, fewest: int) -> dict[str, int]:
    """The number of people in each class, refusing classes that are too few or too small."""
    sizes = {
        str(label): len(set(cohort.groups[cohort.labels == label]))
        for label in np.unique(cohort.labels)
    }
    if len(sizes) < 2:
        raise InputError(
            f"{cohort.source}: everyone's {cohort.label} is {next(iter(sizes))!r}, but two "
            "classes or more are needed."
        )
    for label, size in sizes.items():
        if size < fewest:
            raise InputError(
                f"{cohort.source}: only {size} of its people have {cohort.label} {label!r}, but a "
                "class needs "
                f"{fewest} or more. Choose the classes with --classes."
            )
    return sizes


def is_simulated(cohort: Cohort) -> bool:
    """Whether the cohort table says so, as those of `cxclassify.simulation` do."""
    return "simulated" in cohort.table and bool((cohort.table["simulated"] == "yes").any())


def make_problem(dataset: Dataset, name: str, groups: Array, settings: Settings) -> Problem:
    """One pipeline's learning steps, set as the run asks, with their rows."""
    learner = make_learner(
        learning_steps(dataset, name),
        seed=settings.seed,
        trials=settings.trials,
        positive=dataset.cohort.positive,
        sensitivity=settings.sensitivity,
        specificity=settings.specificity,
    )
    return Problem(name, learner, dataset.tables[name], groups)


def recording_facts(dataset: Dataset) -> list[dict[str, Any]]:
    """Who each recording is, its hash, and what cleaning left of it."""
    cohort = dataset.cohort
    rows = (
        cohort.table[["subject", "recording"]]
        .assign(label=cohort.table[cohort.label] if cohort.label else "")
        .to_dict("records")
    )
    for row, digest, header, cleaned in zip(
        rows, dataset.digests, dataset.headers, dataset.cleaned, strict=False
    ):
        row |= {"sha256": digest, "sfreq": header.sfreq, "duration": header.duration, **cleaned}
    return rows


def overview_of(dataset: Dataset) -> tuple[pd.DataFrame | None, dict[str, Any]]:
    """The report's features for each recording, and the channels' positions."""
    if "Overview" not in dataset.probes:
        return None, {}
    index = pd.MultiIndex.from_frame(dataset.cohort.table[["subject", "recording"]])
    row = dataset.probes["Positions"][0]
    channels = [key[2:] for key in row if key.startswith("x/")]
    places = {
        name: [row[f"{axis}/{name}"] for axis in "xyz"]
        for name in channels
        if np.isfinite(row[f"x/{name}"])
    }
    return pd.DataFrame(dataset.probes["Overview"], index).dropna(axis=1), {
        "sources": bool(row["sources"]),
        "channels": places,
    }


@dataclass
class _Run:
    """The splits that every pipeline of one evaluation is held to."""

    cohort: Cohort
    settings: Settings
    runner: Runner
    groups: Array
    sites: Array | None
    splits: list[Split]

    def __post_init__(self) -> None:
        self.y = self.cohort.labels
        classes = np.unique(self.y).tolist()
        self.positive = classes.index(self.cohort.positive) if self.cohort.positive else None
        self.classes = classes

    def test(self, problem: Problem, *, explain: bool) -> tuple[list[dict[str, Any]], Estimate]:
        tasks = [(problem, self.y, split, explain) for split in self.splits]
        keys = [problem.key_for(self.y, split, explain) for split in self.splits]
        results = self.runner.cached_map(run_split, tasks, keys, f"Splits of {problem.name}")
        outcomes = outcomes_of(results, self.splits, self.groups, self.y)
        if self.settings.pools:
            return results, over_people(
                pooled(outcomes),
                self.groups,
                self.positive,
                retrained=True,
                sites=numbered(self.sites),
            )
        ratio = np.mean(
            [
                len(set(self.groups[test])) / len(set(self.groups[train]))
                for train, test in self.splits
            ]
        )
        return results, over_splits(outcomes, self.positive, float(ratio))

    def families_alone(self, problem: Problem) -> dict[str, Any]:
        names = (
            list(grouped(problem.X.columns, "family"))
            if isinstance(problem.X, pd.DataFrame)
            else []
        )
        names = [name for name in names if name != "covariates"]
        alone = {}
        for name in names if len(names) > 1 else []:
            part = Problem(
                f"{problem.name}, {name} alone",
                problem.learner,
                only_family(problem.X, name),
                self.groups,
            )
            alone[name] = intervals(self.test(part, explain=False)[1])
        return alone

    def by_site(self, everyone: Outcomes, sites: Array) -> dict[str, Any]:
        """Each site as an external validation of the model that the others trained."""
        found = {}
        for site in np.unique(sites).tolist():
            own = everyone.take(sites[everyone.rows] == site)
            sizes = np.bincount(own.truth, minlength=len(self.classes)).tolist()
            found[site] = {
                "classes": dict(zip(self.classes, sizes, strict=True)),
                "metrics": intervals(over_people(own, self.groups, self.positive, retrained=False)),
            }
        if lacking := [site for site, own in found.items() if not all(own["classes"].values())]:
            notify(
                "site-lacks-class",
                f"A class is absent at {listing(lacking)}, whose people therefore do not count "
                "in balanced accuracy, AUC, sensitivity and specificity.",
            )
        return found

    def pipeline(self, problem: Problem) -> tuple[dict[str, Any], Estimate, pd.DataFrame]:
        results, estimate = self.test(problem, explain=True)
        everyone = pooled(outcomes_of(results, self.splits, self.groups, self.y))
        found = {
            "metrics": intervals(estimate),
            "confusion": confusion(everyone.truth, everyone.predicted, len(self.classes)).tolist(),
            "n_features": problem.X.shape[1] if isinstance(problem.X, pd.DataFrame) else None,
            "families": self.families_alone(problem),
            **summary.explanations(results),
        }
        if self.sites is not None:
            found["sites"] = self.by_site(everyone, self.sites)
        if self.settings.permutations:
            found["permutation"] = permutation_test(
                problem, self.y, self.sites, self.settings, self.runner
            )
        return (
            found,
            estimate,
            summary.prediction_table(problem.name, results, self.splits, self.cohort),
        )


def run_evaluation(
    cohort: Cohort, pipelines: Mapping[str, Any], settings: Settings, runner: Runner
) -> Evaluation:
    """Evaluate several pipelines on the same splits."""
    sizes = class_sizes(cohort, 3)
    with collect_notices() as notices:
        sites = (
            unify(
                cohort.table[require_column(cohort.table, settings.site, cohort.source)]
            ).to_numpy(str)
            if settings.cv == "site"
            else None
        )
        settings.make_splits(
            cohort.labels, cohort.groups, sites
        )  # refuse bad settings before the long work
        dataset = build_dataset(
            cohort,
            pipelines,
            runner,
            columns=settings.columns,
            covariates=settings.covariates,
            raw_probes=[Acquisition(), Fingerprint()],
            clean_probes=[Overview(), Positions()],
        )
        groups = split_groups(dataset)
        audit = audit_confounds(dataset, groups)
        run = _Run(
            cohort,
            settings,
            runner,
            groups,
            sites,
            settings.make_splits(cohort.labels, groups, sites),
        )
        found, estimates, predictions = {}, {}, []
        for name, parts in dataset.parts.items():
            problem = make_problem(dataset, name, groups, settings)
            found[name], estimates[name], table = run.pipeline(problem)
            front = (
                describe([*(step for _, step in parts.cleaning), parts.features])
                if cohort.features is None
                else []
            )
            found[name]["steps"] = {"per_recording": front, "learned": describe(problem.learner)}
            predictions.append(table)
    overview, positions = overview_of(dataset)
    results = {
        "format": FORMAT,
        "n_subjects": len(set(cohort.groups)),
        "n_recordings": len(cohort),
        "n_splits": len(run.splits),
        "simulated": is_simulated(cohort),
        "classes": sizes,
        "positive": cohort.positive,
        "warnings": warnings_of(notices),
        "pipelines": found,
        "comparisons": summary.comparisons(estimates),
        "audit": audit,
        "audit_scope": {
            "duplicates": duplicate_check(dataset),
            "untested": untested_columns(dataset, audit),
        },
        "settings": describe(asdict(settings)),
        "cohort": describe(cohort.arguments),
        "versions": versions(),
        "recordings": describe(recording_facts(dataset)),
        "positions": positions,
    }
    return Evaluation(results, pd.concat(predictions, ignore_index=True), overview)
