"""Regression models of features, through statsmodels."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cxclassify.errors import InputError
from cxclassify.stats.design import is_category, with_fdr


def _safe(design: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """Rename the columns, since a formula is code and their names are the user's.

    Returns the table, and each column's term in a formula.
    """
    table = design.reset_index(drop=True).set_axis(
        [f"v{i}" for i in range(design.shape[1])], axis=1
    )
    table = table.astype({name: object for name, column in table.items() if is_category(column)})
    terms = [f"C({name}, Sum)" if is_category(column) else name for name, column in table.items()]
    return table, dict(zip(design.columns, terms, strict=True))


def _readable(term: str, terms: dict[str, str]) -> str:
    names = {safe: name for name, safe in terms.items()}
    return " x ".join(names.get(part, part) for part in term.split(":"))


def _unit_scale(values: pd.Series) -> np.ndarray:
    # Powers in V² are too small for the rank checks of statsmodels.
    return ((values - values.mean()) / values.std()).to_numpy()


def linear_models(
    features: pd.DataFrame, design: pd.DataFrame, interactions: Sequence[tuple[str, str]] = ()
) -> pd.DataFrame:
    """Type II F tests of every column of ``design``, and of pairs of them, for each feature."""
    import statsmodels.formula.api as smf
    from statsmodels.stats.anova import anova_lm

    table, terms = _safe(design)
    formula = "y ~ " + " + ".join(
        [*terms.values(), *(f"{terms[a]}:{terms[b]}" for a, b in interactions)]
    )
    rows = []
    for name, values in features.loc[:, features.nunique() > 1].items():
        fit = smf.ols(formula, table.assign(y=_unit_scale(values)).dropna()).fit()
        if fit.df_resid < 1 or fit.df_model + 1 < len(fit.params):
            raise InputError(
                f"The effects of {', '.join(design.columns)} cannot be told apart in these "
                "people. Drop a covariate."
            )
        anova = anova_lm(fit, typ=2)
        for term, (squares, degrees, f, p) in zip(anova.index[:-1], anova.to_numpy(), strict=False):
            rows.append(
                (
                    name,
                    _readable(term, terms),
                    degrees,
                    fit.df_resid,
                    f,
                    p,
                    squares / (squares + fit.ssr),
                )
            )
    return with_fdr(
        pd.DataFrame(
            rows, columns=["feature", "term", "df", "df_residual", "F", "p", "partial_eta_squared"]
        ),
        "term",
    )


def mixed_model(
    channels: pd.DataFrame,
    design: pd.DataFrame,
    subjects: ArrayLike,
    regions: ArrayLike | None = None,
) -> pd.DataFrame:
    """Wald tests of one measure over its channels, with a random intercept for each person.

    ``channels`` has a column for each channel, which is centred first. With each channel's
    ``regions``, the first column of ``design`` may act differently in each, and each person
    also gets a random effect for each region.
    """
    import statsmodels.formula.api as smf

    table, terms = _safe(design)
    long = table.loc[table.index.repeat(channels.shape[1])].reset_index(drop=True)
    long["y"] = _unit_scale(pd.Series((channels - channels.mean()).to_numpy().ravel()))
    long["person"] = np.repeat(np.asarray(subjects), channels.shape[1])
    formula = "y ~ " + " + ".join(terms.values())
    varying = None
    if regions is not None and len(set(np.asarray(regions))) > 1:
        long["region"] = np.tile(np.asarray(regions, object), len(table))
        formula += f" + {next(iter(terms.values()))} * C(region, Sum)"
        # People differ in their regions too; without that, the interaction is far too sure.
        varying = {"region": "0 + C(region)"}
    long = long.dropna()
    with warnings.catch_warnings(record=True):  # statsmodels turns its own warnings back on
        fit = smf.mixedlm(
            formula, long, re_formula="1", vc_formula=varying, groups=long["person"]
        ).fit(method=["bfgs", "powell"])
    effects = pd.Series([re.sub(r"\[S\..*?\](?=:|$)", "", name) for name in fit.fe_params.index])
    rows = []
    for effect in effects.unique():
        if effect not in ("Intercept", "C(region, Sum)"):
            test = fit.wald_test(
                np.eye(len(fit.params))[np.flatnonzero(effects == effect)], scalar=True
            )
            rows.append(
                (
                    _readable(effect, terms | {"region": "C(region, Sum)"}),
                    int((effects == effect).sum()),
                    float(test.statistic),
                    float(test.pvalue),
                )
            )
    return pd.DataFrame(rows, columns=["term", "df", "chi2", "p"])


def manova(features: pd.DataFrame, design: pd.DataFrame) -> pd.DataFrame:
    """Wilks's lambda for each column of ``design``, with several features as one response."""
    from statsmodels.multivariate.manova import MANOVA

    table, terms = _safe(design)
    responses = {f"y{i}": _unit_scale(values) for i, (_, values) in enumerate(features.items())}
    formula = f"{' + '.join(responses)} ~ {' + '.join(terms.values())}"
    results = (
        MANOVA.from_formula(formula, table.assign(**responses).dropna())
        .mv_test(skip_intercept_test=True)
        .results
    )
    rows = [
        (name, *map(float, results[term]["stat"].loc["Wilks' lambda"]))
        for name, term in terms.items()
    ]
    return pd.DataFrame(rows, columns=["term", "wilks_lambda", "df", "df_residual", "F", "p"])


def loess(x: ArrayLike, y: ArrayLike, *, span: float = 0.75) -> pd.DataFrame:
    """A robust local linear regression of ``y`` on ``x``, at each value of ``x``."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    with np.errstate(all="ignore"):
        return pd.DataFrame(lowess(y, x, frac=span), columns=["x", "y"]).drop_duplicates(
            "x", ignore_index=True
        )
