"""From a cohort and its pipelines to tables of features."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cxclassify.errors import InputError, listing, notify, raise_all
from cxclassify.evaluation.extraction import Extracted, extract
from cxclassify.evaluation.lifting import Parts, lift_foreign, take_apart, with_columns
from cxclassify.evaluation.runner import Runner
from cxclassify.evaluation.survey import Header, read_header, settle_layout
from cxclassify.features import Columns
from cxclassify.features.base import Feature, Row, as_table, join_rows
from cxclassify.features.sets import Chain, chains, with_suffix
from cxclassify.features.table_steps import Impute
from cxclassify.preprocessing import PickChannels, Resample
from cxclassify.recordings import Cohort
from cxclassify.recordings.tables import find_column, require_column


@dataclass
class Dataset:
    """A cohort's features under each pipeline, and what was seen on the way.

    ``tables`` holds the files themselves for a pipeline whose first steps learn. ``probes``
    holds the rows of the steps in `cxclassify.evaluation.probes` that were asked for.
    """

    cohort: Cohort
    parts: dict[str, Parts]
    tables: dict[str, Any]
    headers: list[Header] = field(default_factory=list)
    digests: list[str] = field(default_factory=list)
    cleaned: list[dict[str, Any]] = field(default_factory=list)
    probes: dict[str, list[Row]] = field(default_factory=dict)


def _indexed(table: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    return table.set_axis(pd.MultiIndex.from_frame(cohort.table[["subject", "recording"]]))


def feature_table(cohort: Cohort, found: Sequence[Chain]) -> pd.DataFrame:
    """A feature table's own columns, and those that `Columns` steps ask for."""
    assert cohort.features is not None
    steps = [chain.feature for chain in found if isinstance(chain.feature, Columns)]
    named = [name for step in steps for name in step.names]
    moved = [column for name in named if (column := find_column(cohort.features, name))]
    cells = cohort.table.join(
        cohort.features[moved].map(lambda value: "" if np.isnan(value) else repr(value))
    )
    rows = []
    for row in cells.to_dict("records"):
        try:
            rows.append(join_rows(step.of_row(row) for step in steps))
        except InputError as error:
            raise InputError(f"{cohort.source}, {row['recording']}: {error}") from None
    return _indexed(
        cohort.features.drop(columns=moved).join(as_table(rows, cells["recording"].tolist())),
        cohort,
    )


def _from_table(cohort: Cohort, parts: dict[str, Parts]) -> Dataset:
    tables = {
        name: feature_table(cohort, chains(part.features) or []) for name, part in parts.items()
    }
    gaps = next(iter(tables.values())).isna().any()
    if gaps.any():
        notify(
            "missing-values",
            f"values are missing in {listing(gaps.index[gaps], 4)}; "
            "a classifier gets its training set's median there.",
            cohort.source,
        )
        parts = {
            name: part._replace(learning=[("impute_gaps", Impute()), *part.learning])
            for name, part in parts.items()
        }
    return Dataset(cohort, parts, tables)


def pick_step(parts: Parts) -> PickChannels:
    """The step that chooses a pipeline's channels, or the default one."""
    return next(
        (step for _, step in parts.cleaning if isinstance(step, PickChannels)), PickChannels()
    )


def with_layout(parts: Parts, headers: Sequence[Header]) -> Parts:
    """Make the pipeline bring every recording to the cohort's channels and rate."""
    pick, rate = settle_layout(headers, pick_step(parts))
    steps = list(parts.cleaning)
    at = next((i for i, (_, step) in enumerate(steps) if isinstance(step, PickChannels)), None)
    if at is None:
        # Steps that need the other channels come first.
        at = max((i + 1 for i, (_, step) in enumerate(steps) if step.needs_all_channels), default=0)
        steps.insert(at, ("pick_channels", pick))
    steps[at] = (steps[at][0], pick)
    following = steps[at + 1][1] if at + 1 < len(steps) else None
    if not (isinstance(following, Resample) and following.rate <= rate):
        steps.insert(at + 1, ("cohort_rate", Resample(rate=rate)))
    elif not following.upsample:
        steps[at + 1] = (steps[at + 1][0], Resample(rate=following.rate))
    return parts._replace(cleaning=steps)


def rows_of(found: Sequence[Chain], rows: Sequence[Row]) -> Row:
    """Join the rows of a pipeline's chains."""
    return join_rows(with_suffix(row, chain.suffix) for chain, row in zip(found, rows, strict=True))


def build_dataset(
    cohort: Cohort,
    pipelines: Mapping[str, Any],
    runner: Runner,
    *,
    columns: Sequence[str] = (),
    covariates: Sequence[str] = (),
    raw_probes: Sequence[Feature] = (),
    clean_probes: Sequence[Feature] = (),
) -> Dataset:
    """Compute every pipeline's features in one pass over the files.

    Probes run on the chosen channels before cleaning, or after the first pipeline's cleaning.
    """
    for notice in cohort.notices:
        notify(*notice)
    known = [*cohort.table, *([] if cohort.features is None else cohort.features)]
    columns, covariates = (
        [require_column(known, name, cohort.source) for name in names]
        for names in (columns, covariates)
    )
    parts = {name: take_apart(pipeline) for name, pipeline in pipelines.items()}
    if cohort.features is not None:
        return _from_table(
            cohort, {name: with_columns(part, columns, covariates) for name, part in parts.items()}
        )
    surveys: dict[str, list[Header]] = {}
    for name, part in parts.items():
        pick = pick_step(part)
        if pick.kind not in surveys:
            surveys[pick.kind] = runner.map(
                read_header, [(file, pick) for file in cohort], "Headers"
            )
        part = with_layout(part, surveys[pick.kind])
        if part.features is None:
            part = lift_foreign(part, cohort[0].load())
            if part.features is None and (columns or covariates):
                raise InputError("Columns and covariates need a feature step that learns nothing.")
        parts[name] = with_columns(part, columns, covariates)
    own = {name: chains(part.front()) or [] for name, part in parts.items()}
    first = next(iter(parts.values()))
    cleaning = next(
        (found[0].cleaning for found in own.values() if found),
        tuple(step for _, step in first.cleaning),
    )
    probes = [Chain((pick_step(first),), probe) for probe in raw_probes] + [
        Chain(cleaning, probe) for probe in clean_probes
    ]
    everything = [*probes, *(chain for found in own.values() for chain in found)]
    for chain in everything:
        for step in (*chain.cleaning, chain.feature):
            step.check()
    results = list(extract(cohort.files, everything, runner))
    raise_all(str(result) for result in results if isinstance(result, InputError))
    done = [result for result in results if isinstance(result, Extracted)]
    tables, start = {}, len(probes)
    for name, found in own.items():
        rows = [rows_of(found, result.rows[start : start + len(found)]) for result in done]
        tables[name] = (
            _indexed(as_table(rows, [file.label for file in cohort]), cohort)
            if found
            else list(cohort)
        )
        start += len(found)
    return Dataset(
        cohort,
        parts,
        tables,
        headers=next(iter(surveys.values())),
        digests=[result.digest for result in done],
        cleaned=[result.cleaned[min(len(raw_probes), len(everything) - 1)] for result in done]
        if everything
        else [],
        probes={
            type(chain.feature).__name__: [result.rows[i] for result in done]
            for i, chain in enumerate(probes)
        },
    )


def learning_steps(dataset: Dataset, name: str) -> list[tuple[str, Any]]:
    """The steps that have to be fitted in each fold."""
    parts = dataset.parts[name]
    return (
        parts.learning
        if isinstance(dataset.tables[name], pd.DataFrame)
        else [*parts.cleaning, *parts.learning]
    )
