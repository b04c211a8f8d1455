"""The package's main functions, which take recipes by name as well as pipelines."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cxclassify.errors import InputError, collect_notices, merge_notices, notify
from cxclassify.evaluation import Evaluation
from cxclassify.evaluation.dataset import build_dataset
from cxclassify.evaluation.describe import describe, versions
from cxclassify.evaluation.duplicates import duplicate_check, split_groups
from cxclassify.evaluation.fingerprints import Fingerprint
from cxclassify.evaluation.probes import Overview, Positions
from cxclassify.evaluation.results import warnings_of
from cxclassify.evaluation.run import (
    class_sizes,
    is_simulated,
    overview_of,
    recording_facts,
    run_evaluation,
)
from cxclassify.evaluation.runner import Progress, running
from cxclassify.evaluation.settings import Settings
from cxclassify.features import Connectivity
from cxclassify.features.names import pair_matrix
from cxclassify.model import Model
from cxclassify.model.training import train_model
from cxclassify.outputs import PathLike
from cxclassify.recipes.files import load_pipeline, origin
from cxclassify.recordings import Cohort
from cxclassify.recordings.tables import require_column
from cxclassify.stats import Statistics
from cxclassify.stats.analysis import Plan, analyse
from cxclassify.stats.design import one_row_each, typed


def _pipeline(given: Any) -> Any:
    return load_pipeline(given) if isinstance(given, str | os.PathLike) else given


def _named(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        return {str(name): _pipeline(item) for name, item in given.items()}
    named: dict[str, Any] = {}
    for pipeline in map(_pipeline, given if isinstance(given, list | tuple) else [given]):
        name = origin(pipeline)[0]
        named[f"{name}-{len(named) + 1}" if name in named else name] = pipeline
    return named


def _names(given: Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def evaluate(
    cohort: Cohort,
    pipeline: Any = "default",
    *,
    cv: str = "subsample",
    splits: int | None = None,
    test_size: float = 0.2,
    site: str = "site",
    trials: int | None = None,
    permutations: int = 0,
    sensitivity: float | None = None,
    specificity: float | None = None,
    columns: Sequence[str] = (),
    covariates: Sequence[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    cache: PathLike | bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Estimate how well the classes can be told apart in new people, and audit the cohort.

    Parameters
    ----------
    cohort : from `read_cohort`, with a label
    pipeline : a recipe's name or file, a scikit-learn pipeline, or a list or dict of these to
        compare on the same splits
    cv : "subsample", "kfold", "loso", or "site" to leave out each value of the column ``site``
    splits, test_size : 100 subsamples or 5 folds by default, and the share of people tested
    trials : the number of trials of a pipeline's search; 0 turns it off
    permutations : the number of label shuffles for a p-value
    sensitivity, specificity : set the threshold for one of these inside each training set
    columns, covariates : columns of the cohort table to add as features, or to regress out
    seed : of the splits, and of every step whose ``random_state`` is None or 0
    jobs, cache, scheduler : processes (-1 for all cores); a folder, True or False; a Dask address
    progress : called with an iterable, its title and its length, it returns an iterable
    """
    settings = Settings(
        cv,
        splits,
        test_size,
        site,
        trials,
        permutations,
        sensitivity,
        specificity,
        _names(columns),
        _names(covariates),
        seed,
    )
    pipelines = _named(pipeline)
    if not pipelines:
        raise InputError("There is no pipeline to evaluate.")
    with running(jobs, cache, scheduler, progress) as runner:
        evaluation = run_evaluation(cohort, pipelines, settings, runner)
    for name, item in pipelines.items():
        evaluation.results["pipelines"][name]["recipe"] = origin(item)[1]
    return evaluation


def train(
    cohort: Cohort,
    pipeline: Any = "default",
    *,
    trials: int | None = None,
    sensitivity: float | None = None,
    specificity: float | None = None,
    columns: Sequence[str] = (),
    covariates: Sequence[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    cache: PathLike | bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Model:
    """Fit a pipeline on the whole cohort. The parameters are those of `evaluate`."""
    settings = Settings(
        trials=trials,
        sensitivity=sensitivity,
        specificity=specificity,
        columns=_names(columns),
        covariates=_names(covariates),
        seed=seed,
    )
    with running(jobs, cache, scheduler, progress) as runner, collect_notices() as notices:
        model = train_model(cohort, _pipeline(pipeline), settings, runner)
    for notice in merge_notices(notices):
        notify(*notice)
    return model


def _require_table(table: Any) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise InputError("The pipeline has no feature step that works without learning.")
    return table


def compute_features(
    cohort: Cohort,
    pipeline: Any = "default",
    *,
    jobs: int | None = None,
    cache: PathLike | bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The features that a pipeline computes before it learns, indexed by subject and recording."""
    with running(jobs, cache, scheduler, progress) as runner, collect_notices() as notices:
        dataset = build_dataset(cohort, {"": _pipeline(pipeline)}, runner)
    for notice in merge_notices(notices):
        notify(*notice)
    return _require_table(dataset.tables[""])


def group_networks(cohort: Cohort, **options: Any) -> dict[str, pd.DataFrame]:
    """Each class's mean alpha wPLI, as Das and Puthankattil compute it, for the Kuramoto model.

    ``options`` are those of `compute_features`.
    """
    coupling = Connectivity(
        method="wpli", over="time", bands=("alpha",), filter="wavelet", by="pair"
    )
    pipeline = load_pipeline("regional-complexity").set_params(features=coupling)
    labels = cohort.labels
    people = compute_features(cohort, pipeline, **options).groupby([labels, cohort.groups]).mean()
    return {name: pair_matrix(people.loc[name].mean()) for name in cohort.classes}


def group_statistics(
    cohort: Cohort,
    pipeline: Any = "default",
    *,
    covariates: Sequence[str] = (),
    interactions: bool = False,
    correlate: Sequence[str] = (),
    tfce: bool = False,
    permutations: int = 1000,
    seed: int = 0,
    jobs: int | None = None,
    cache: PathLike | bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Statistics:
    """Test where the classes differ in a pipeline's features, with people as the unit.

    Parameters
    ----------
    covariates : columns to allow for in the linear and mixed models, MANOVA and clusters
    interactions : also test the label with each covariate
    correlate : columns of numbers, such as MMSE, for correlations, LOESS curves and clusters
    tfce, permutations : add TFCE to the cluster tests, and how often they permute

    The other parameters are those of `evaluate`.
    """
    sizes, pipeline = class_sizes(cohort, 3), _pipeline(pipeline)
    if permutations < 1 or seed < 0:
        raise InputError(
            f"--permutations must be 1 or more and --seed 0 or more, not {permutations} and {seed}."
        )
    known = [*cohort.table, *([] if cohort.features is None else cohort.features)]
    allowed, numbers = (
        [require_column(known, name, cohort.source) for name in _names(names)]
        for names in (covariates, correlate)
    )
    if cohort.label in allowed + numbers:
        raise InputError(
            f"{cohort.source}: {cohort.label!r} is the label, and cannot also be a covariate or a "
            "correlate."
        )
    with running(jobs, cache, scheduler, progress) as runner, collect_notices() as notices:
        dataset = build_dataset(
            cohort,
            {"": pipeline},
            runner,
            raw_probes=[Fingerprint()],
            clean_probes=[Overview(), Positions()],
        )
        # Copies of one recording count as one person.
        subjects = (
            pd.Series(cohort.groups).groupby(split_groups(dataset)).transform("first").to_numpy(str)
        )
        table = _require_table(dataset.tables[""]).reset_index(drop=True)
        moved = [name for name in dict.fromkeys(allowed + numbers) if name in table]
        columns = typed(
            cohort.table.drop(columns=["subject", "recording", cohort.label], errors="ignore"),
            allowed + numbers,
        ).join(table[moved])
        features, columns, paired = one_row_each(
            table.drop(columns=moved), columns, subjects, cohort.labels
        )
        for name in allowed + numbers:
            if missing := int(columns[name].isna().sum()):
                notify(
                    "missing-values",
                    f"{missing} people lack {name}, and are left out of the tests that use it.",
                )
        design = columns[allowed].copy()
        design.insert(0, cohort.label, np.array(features.index.get_level_values("label"), object))
        plan = Plan(
            design,
            columns[numbers],
            paired,
            interactions,
            ("cluster", "tfce") if tfce else ("cluster",),
            permutations,
            seed,
        )
        overview, positions = overview_of(dataset)
        statistics = analyse(features, columns, plan, positions, runner.map)
    parts = dataset.parts[""]
    settings = {
        "covariates": allowed,
        "interactions": interactions,
        "correlate": numbers,
        "tfce": tfce,
        "permutations": permutations,
        "seed": seed,
    }
    statistics.overview = overview
    statistics.results = describe(
        {
            "n_subjects": features.index.get_level_values("subject").nunique(),
            "classes": sizes,
            "label": cohort.label,
            "paired": paired,
            "simulated": is_simulated(cohort),
            "warnings": warnings_of(notices),
            "audit_scope": {"duplicates": duplicate_check(dataset)},
            "recipe": origin(pipeline)[1],
            "steps": {
                "per_recording": [*(step for _, step in parts.cleaning), parts.features]
                if cohort.features is None
                else []
            },
            "settings": settings,
            "cohort": cohort.arguments,
            "versions": versions(),
            "recordings": recording_facts(dataset),
            "positions": positions,
        }
    )
    return statistics
