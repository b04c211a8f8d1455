"""Every statistic that applies to a table of features, as tidy tables."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cxclassify.errors import InputError, notify
from cxclassify.features.names import grouped
from cxclassify.outputs import PathLike, staged_folder
from cxclassify.recordings.regions import regions
from cxclassify.stats import models, univariate
from cxclassify.stats.clusters import cluster_test, neighbours
from cxclassify.stats.design import is_category, with_fdr
from cxclassify.stats.maps import channel_maps

FORMAT = 1
Mapper = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]], str], list[Any]]


@dataclass(repr=False)
class Statistics:
    """What `cxclassify.group_statistics` returns.

    Attributes
    ----------
    tables : tidy tables by name, which `save` writes as CSV
    results : the people, settings, versions and ``warnings``, which it writes as stats.json
    features, columns : what was tested, with one row a person
    overview : each recording's spectrum, band powers and alpha coupling, for the report
    """

    tables: dict[str, pd.DataFrame]
    features: pd.DataFrame
    columns: pd.DataFrame
    results: dict[str, Any] = field(default_factory=dict)
    overview: pd.DataFrame | None = None

    @property
    def main_tests(self) -> pd.DataFrame:
        """The rows of ``group_tests`` that are t tests or ANOVAs."""
        tests = self.tables["group_tests"]
        return tests[tests["test"] == tests["test"].iloc[0]]

    def __repr__(self) -> str:
        return f"<Statistics: {', '.join(self.tables)}>"

    def save(self, folder: PathLike) -> None:
        """Write the tables. `cxclassify.write_report` adds the report."""
        with staged_folder(folder) as stage:
            for name, table in self.tables.items():
                table.to_csv(stage / f"{name}.csv", index=False)
            text = json.dumps(
                {"format": FORMAT, "tables": list(self.tables), **self.results},
                indent=1,
                ensure_ascii=False,
            )
            (stage / "stats.json").write_text(text + "\n", encoding="utf-8")


@dataclass
class Plan:
    """What to test. ``design`` starts with the label, and goes on with the covariates."""

    design: pd.DataFrame
    numbers: pd.DataFrame
    paired: bool
    interactions: bool
    methods: tuple[str, ...]
    permutations: int
    seed: int

    @property
    def labels(self) -> np.ndarray:
        """Each row's class."""
        return self.design.iloc[:, 0].to_numpy(str)

    def full_design(self) -> pd.DataFrame:
        """In a paired design each person is their own control, which stands for any covariate."""
        if not self.paired:
            return self.design
        return self.design.iloc[:, :1].assign(
            subject=self.design.index.get_level_values("subject").to_numpy(object)
        )


def _stacked(parts: Mapping[Any, pd.DataFrame], *names: str) -> pd.DataFrame:
    return pd.concat(parts, names=list(names)).reset_index(list(names)).reset_index(drop=True)


def _clusters(channels: pd.DataFrame, adjacency: Any, plan: Plan) -> pd.DataFrame:
    design = plan.full_design()
    effects = {design.columns[0]: design.iloc[:, 0]} | (
        {} if plan.paired else dict(plan.numbers.items())
    )
    found = {
        (name, method): cluster_test(
            channels,
            effect,
            adjacency,
            covariates=design.iloc[:, 1:].drop(columns=name, errors="ignore"),
            method=method,
            permutations=plan.permutations,
            seed=plan.seed,
        )
        for name, effect in effects.items()
        for method in plan.methods
    }
    return _stacked(found, "effect", "method")


def _if_possible(
    topic: str, function: Callable[..., pd.DataFrame], *arguments: Any
) -> pd.DataFrame:
    try:
        return function(*arguments)
    except (ValueError, np.linalg.LinAlgError):
        notify(
            "not-tested",
            f"the {function.__name__.replace('_', ' ')} is singular in these people, and is left "
            "out.",
            topic,
        )
        return pd.DataFrame()


def _map_tables(
    features: pd.DataFrame, plan: Plan, positions: Mapping[str, Any], run: Mapper
) -> Iterator[tuple[str, pd.DataFrame]]:
    maps = list(channel_maps(features, positions.get("channels", {})))
    if not maps:
        return
    topics, subjects = [topic for topic, _, _ in maps], features.index.get_level_values("subject")
    tasks = [
        (channels, neighbours(places, sources=positions.get("sources", False)), plan)
        for _, channels, places in maps
    ]
    yield (
        "clusters",
        _stacked(dict(zip(topics, run(_clusters, tasks, "Clusters"), strict=True)), "measure"),
    )
    calls = [
        (
            topic,
            models.mixed_model,
            channels,
            plan.design,
            subjects,
            regions(list(channels), places),
        )
        for topic, channels, places in maps
    ]
    mixed = _stacked(
        dict(zip(topics, run(_if_possible, calls, "Mixed models"), strict=True)), "measure"
    )
    yield "mixed_models", with_fdr(mixed, "term") if len(mixed) else mixed


def _over_densities(features: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    sets: dict[str, list[str]] = {}
    for name in features.columns[features.nunique() > 1]:
        sets.setdefault(re.sub(r"_d[\d.]+(?=/)", "", name), []).append(name)
    found = {
        name: _if_possible(name, models.manova, features[columns], plan.full_design())
        for name, columns in sets.items()
        if len(columns) > 1
    }
    table = _stacked(found, "feature") if found else pd.DataFrame()
    return with_fdr(table, "term") if len(table) else table


def topic_means(features: pd.DataFrame) -> pd.DataFrame:
    """Each measure and band, averaged over its places."""
    return pd.DataFrame(
        {
            topic: features.iloc[:, columns].mean(axis=1)
            for topic, columns in grouped(features.columns, "topic").items()
        }
    )


def analyse(
    features: pd.DataFrame,
    columns: pd.DataFrame,
    plan: Plan,
    positions: Mapping[str, Any],
    run: Mapper,
) -> Statistics:
    """Run the plan on features and columns that have one row a person."""
    for name, column in plan.numbers.items():
        if is_category(column):
            raise InputError(f"The column {name!r} does not hold numbers to correlate with.")
    if not (features.nunique() > 1).any():
        raise InputError("Every feature has the same value for everyone.")
    tests = univariate.group_tests(features, plan.labels, paired=plan.paired)
    tables = {"demographics": univariate.demographics(columns, plan.labels), "group_tests": tests}

    def in_pieces(
        function: Callable[..., pd.DataFrame], table: pd.DataFrame, title: str, *arguments: Any
    ) -> pd.DataFrame:
        tasks = [(table.iloc[:, i : i + 50], *arguments) for i in range(0, table.shape[1], 50)]
        return pd.concat(run(function, tasks, title), ignore_index=True)

    if len(differing := tests.query("test == 'ANOVA F' and p < 0.05")["feature"]):
        tables["tukey"] = in_pieces(
            univariate.tukey_tests, features[differing], "Tukey tests", plan.labels
        )
    if plan.design.shape[1] > 1 and not plan.paired:
        pairs = [
            (plan.design.columns[0], name) for name in plan.design.columns[1:] if plan.interactions
        ]
        varying = features.loc[:, features.nunique() > 1]
        tables["linear_models"] = with_fdr(
            in_pieces(models.linear_models, varying, "Linear models", plan.design, pairs), "term"
        )
    if plan.numbers.shape[1]:
        found = _stacked(
            {
                name: univariate.correlations(features, column, plan.labels)
                for name, column in plan.numbers.items()
            },
            "column",
        )
        # Pooling the two rows of each person would count them twice.
        tables["correlations"] = found[found["group"] != "all"] if plan.paired else found
        curves = {
            (name, topic): models.loess(column, mean)
            for name, column in plan.numbers.items()
            for topic, mean in topic_means(features).items()
        }
        tables["loess"] = _stacked(curves, "column", "measure")
    tables |= dict(_map_tables(features, plan, positions, run)) | {
        "manova": _over_densities(features, plan)
    }
    return Statistics(
        {name: table for name, table in tables.items() if len(table)}, features, columns
    )
