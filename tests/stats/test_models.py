import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import labels, noticed, row
from scipy import stats as scipy
from statsmodels.multivariate.manova import MANOVA

from cxclassify import InputError, stats

TILT = np.repeat([1, 0, -1], 4)


def test_type_ii_tests_with_awkward_names_and_units(people):
    design = people[["group", "age", "sex"]].rename(columns={"age": "age (y); print(1)"})
    ours = stats.linear_models(people[["x"]] * 1e-24, design, [("group", "sex")])
    fit = smf.ols("x ~ group * sex + age", people).fit()
    squares = sm.stats.anova_lm(fit, typ=2)["sum_sq"][["group", "age", "sex", "group:sex"]]
    assert ours["term"].tolist() == ["group", "age (y); print(1)", "sex", "group x sex"]
    assert ours["df"].tolist() == [2, 1, 1, 2]
    np.testing.assert_allclose(ours["partial_eta_squared"], squares / (squares + fit.ssr))
    robust = fit.get_robustcov_results("HC2")
    assert (ours["F"][1], ours["sign"][1]) == pytest.approx(
        (robust.tvalues[-1] ** 2, np.sign(fit.params["age"]))
    )
    # Hotelling's F is Wald's, scaled by the degrees of freedom.
    left, wald = ours["df_residual"][3], robust.f_test(np.eye(7)[4:6]).fvalue
    assert ours["F"][3] == pytest.approx(wald * left / (left + 1), rel=0.05)
    np.testing.assert_allclose(ours["p"], scipy.f.sf(ours["F"], ours["df"], ours["df_residual"]))


def test_two_classes_alone_give_welchs_test_and_pairs_the_paired_one(people):
    two = people[2:26]
    a, c = two["x"][:12].to_numpy(), two["x"][12:].to_numpy()
    for subjects, test in (
        (None, scipy.ttest_ind(a, c, equal_var=False)),
        (np.tile(range(12), 2), scipy.ttest_rel(a, c)),
    ):
        gap = stats.coefficients(two[["x"]], two[["group"]], subjects=subjects).iloc[0]
        model = stats.linear_models(two[["x"]], two[["group"]], subjects=subjects).iloc[0]
        assert (gap.level, model.sign) == ("A - C", 1)
        assert gap[["estimate", "low", "high", "df", "p"]].tolist() == pytest.approx(
            [a.mean() - c.mean(), *test.confidence_interval(), test.df, test.pvalue]
        )
        assert (model.F, model.p) == pytest.approx((test.statistic**2, test.pvalue))


def test_coefficients_and_marginal_means(people):
    fit = smf.ols("x ~ C(group, Treatment('F')) + age", people).fit(cov_type="HC2")
    ours = stats.coefficients(people[["x"]], people[["group", "age"]])
    assert ours["level"].tolist() == ["A - F", "C - F", ""]
    np.testing.assert_allclose(
        ours[["estimate", "standard_error"]].T, [fit.params[1:], fit.bse[1:]]
    )
    usual = fit.get_prediction(pd.DataFrame({"group": list("ACF"), "age": people["age"].mean()}))
    means = stats.marginal_means(people[["x"]], people[["group", "age"]])
    np.testing.assert_allclose(
        means[["estimate", "standard_error"]].T, [usual.predicted_mean, usual.se_mean]
    )


def test_gaps_and_designs_that_cannot_be_tested(people):
    design = people[["group", "age"]]
    features = people[["x", "y", "z"]].assign(x=people["x"][3:], z=people["z"][:14])
    table, notices = noticed(stats.linear_models, features, design)
    assert table["feature"].tolist() == list("xxyy")
    assert "Too few people have z" in notices["not-tested"]
    np.testing.assert_allclose(
        table["p"][:2], stats.linear_models(people[["x"]][3:], design[3:])["p"]
    )
    with pytest.raises(InputError, match="cannot be told apart"):
        stats.linear_models(features, design.assign(months=12 * design["age"]))
    with pytest.raises(InputError, match="'sex' is F for everyone"):
        stats.linear_models(features, design.assign(sex="F"))


def test_manova_has_the_textbook_statistics(people):
    ours = stats.manova(people[list("xyz")], people[["group", "age", "sex"]]).set_index("term")
    theirs = MANOVA.from_formula("x + y + z ~ group + age + sex", people).mv_test().results
    for term in ("group", "age"):
        values, p = (theirs[term]["stat"][name].to_numpy(float) for name in ("Value", "Pr > F"))
        assert ours.loc[term, ["wilks_lambda", "pillai_trace"]].tolist() == pytest.approx(
            values[:2]
        )
        assert p[1] - 1e-9 <= ours.loc[term, "p"] < 2 * p[1]


def test_density_is_a_factor_within_people():
    random, design = np.random.default_rng(1), pd.DataFrame({"group": labels(20, 20)})
    patient, noise = np.arange(40)[:, None] < 20, random.standard_normal((40, 6))
    rise = np.tile([-1, 0, 1], 2)
    for term, effect in (
        ("group", patient * 1.5),
        ("density", rise),
        ("group x density", (patient - 0.5) * 2 * rise),
    ):
        table = stats.manova(pd.DataFrame(noise + effect), design, densities=3)
        assert table["term"][table["p"] < 0.005].tolist() == [term]


def alarms(tables, design, subjects):
    found = pd.concat(stats.mixed_model(pd.DataFrame(x), design, subjects, TILT) for x in tables)
    return (found["p"] < 0.05).groupby(found["term"]).mean()


def test_the_mixed_model_of_a_class_is_the_test_of_peoples_means(people):
    two = people[:26]
    ours = stats.mixed_model(two[list("xyz")], two[["group"]], two.index).iloc[0]
    means = two[list("xyz")].mean(axis=1)
    welch = scipy.ttest_ind(means[:14], means[14:], equal_var=False)
    assert (ours.F, ours.df_residual, ours.p) == pytest.approx(
        (welch.statistic**2, welch.df, welch.pvalue)
    )
    assert scipy.chi2.sf(ours.chi2, ours.df) == pytest.approx(ours.p)


def test_each_recording_of_a_pair_may_have_its_own_level_and_tilt():
    random, subjects = np.random.default_rng(0), np.tile(range(12), 2)
    design, first = pd.DataFrame({"group": labels(12, 12)}), np.arange(24)[:, None] < 12
    null = (
        3 * random.standard_normal((150, 12, 1))[:, subjects]
        + random.standard_normal((150, 24, 1))
        + random.standard_normal((150, 24, 1)) * TILT
        + 0.3 * random.standard_normal((150, 24, 12))
    )
    assert alarms(null, design, subjects).between(0.01, 0.09).all()
    assert (alarms(null[:20] + 2 * first * (1 + TILT), design, subjects) > 0.8).all()


@pytest.mark.parametrize("kind", [float, str])
def test_a_covariate_may_act_by_region(kind):
    random, patient = np.random.default_rng(0), np.arange(40) < 20
    old = (random.random(40) < 0.25 + 0.5 * patient) * 1.0
    design = pd.DataFrame({"group": labels(20, 20), "old": old.astype(kind)})
    null = random.standard_normal((80, 40, 12)) + 2 * old[:, None] * TILT
    rates = alarms(null, design, design.index)
    assert rates["group x region"] < 0.11
    assert rates["old x region"] == 1
    assert alarms(null[:10], design[["group"]], design.index)["group x region"] > 0.7


def test_a_small_wide_class_raises_no_false_alarms_in_a_manova():
    random, design = np.random.default_rng(0), pd.DataFrame({"group": labels(8, 40)})
    null = random.standard_normal((150, 48, 3)) * np.repeat([2.5, 1], [8, 40])[:, None]
    p = [row(stats.manova(pd.DataFrame(x), design), term="group").p for x in null]
    assert 0.005 < np.mean(np.less(p, 0.05)) < 0.09
