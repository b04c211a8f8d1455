"""From a cohort and its pipelines to tables of features."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cxclassify.cohorts import Cohort
from cxclassify.errors import InputError, listing, notify, notify_all
from cxclassify.extraction.parts import Parts, lift_foreign, take_apart, with_columns
from cxclassify.extraction.probes import Probe
from cxclassify.extraction.rows import Cleaned, Key, extract
from cxclassify.extraction.survey import Header, read_header, settle_layout
from cxclassify.features import Chain, Columns, Row, as_table, chains, join_rows
from cxclassify.people import Samples
from cxclassify.preprocessing import PickChannels, Resample
from cxclassify.steps import Steps, describe
from cxclassify.tables import find_column
from cxclassify.transforms import Impute
from cxclassify.workers import Runner


@dataclass
class Dataset:
    """A cohort's features under each pipeline, and what was seen on the way.

    ``tables`` holds the files themselves for a pipeline whose first steps learn. ``probes``
    holds the rows of each `Probe` that was asked for.
    """

    cohort: Cohort
    parts: dict[str, Parts]
    tables: dict[str, Samples]
    headers: list[Header] = field(default_factory=list)
    digests: list[str] = field(default_factory=list)
    cleaned: list[Cleaned] = field(default_factory=list)
    probes: dict[type[Probe], list[Row]] = field(default_factory=dict)

    def table(self, name: str) -> pd.DataFrame:
        """A pipeline's features, which have to be such as need no learning."""
        if not isinstance(table := self.tables[name], pd.DataFrame):
            raise InputError("The pipeline has no feature step that works without learning.")
        return table

    def learning_steps(self, name: str) -> Steps:
        """The steps that have to be fitted in each fold."""
        parts, lifted = self.parts[name], isinstance(self.tables[name], pd.DataFrame)
        return parts.learning if lifted else [*parts.cleaning, *parts.learning]

    def front(self, name: str) -> list[Any]:
        """The steps that ran once for each recording, spelled out."""
        cleaning, features, _ = self.parts[name]
        return (
            describe([*dict(cleaning).values(), features]) if self.cohort.features is None else []
        )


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


def build_dataset(
    cohort: Cohort,
    pipelines: Mapping[str, Any],
    runner: Runner,
    probes: Sequence[type[Probe]] = (),
    columns: Sequence[str] = (),
    covariates: Sequence[str] = (),
) -> Dataset:
    """Compute every pipeline's features, and the probes' rows, in one pass over the files."""
    notify_all(cohort.notices)
    columns, covariates = cohort.columns_called(columns), cohort.columns_called(covariates)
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
    own = {name: found for name, part in parts.items() if (found := chains(part.front()))}
    first = next(iter(parts.values()))
    cleaning = next(
        (found[0].cleaning for found in own.values()), (*dict(first.cleaning).values(),)
    )
    wanted: dict[Key, list[Chain]] = {
        probe: [Chain(cleaning if probe.cleaned else (pick_step(first),), probe())]
        for probe in probes
    }
    wanted.update(own.items())
    for chain in (chain for found in wanted.values() for chain in found):
        for step in (*chain.cleaning, chain.feature):
            step.check()
    done, labels = extract(cohort.files, wanted, runner), [file.label for file in cohort]
    tables = {n: _indexed(as_table([r.rows[n] for r in done], labels), cohort) for n in own}
    # The first pipeline's cleaning speaks for a recording.
    speakers: list[Key] = [*own, *sorted(probes, key=lambda probe: not probe.cleaned)]
    return Dataset(
        cohort,
        parts,
        {name: tables.get(name, list(cohort)) for name in parts},
        headers=next(iter(surveys.values())),
        digests=[result.digest for result in done],
        cleaned=[result.cleaned[speakers[0]] for result in done if speakers],
        probes={probe: [result.rows[probe] for result in done] for probe in probes},
    )
