import mne
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import CHANNELS, feature_table
from scipy import stats as scipy
from statsmodels.multivariate.manova import MANOVA
from statsmodels.stats.multitest import multipletests

import cxclassify as cx
from cxclassify import stats
from cxclassify.recordings.channels import standard_positions

ADJACENCY = stats.neighbours(standard_positions(CHANNELS))


@pytest.fixture
def people():
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "group": np.repeat(list("ACF"), [14, 12, 10]),
            "age": random.normal(70, 5, 36),
            "sex": random.choice(["F", "M"], 36),
        }
    )
    table[list("xyz")] = random.standard_normal((36, 3)) + (table["group"] == "A").to_numpy()[
        :, None
    ] * [1, 0.5, 0]
    return table


def row(table, **values):
    return table.set_index(list(values)).sort_index().loc[tuple(values.values())]


def test_two_groups(people):
    two = people[:26]
    table, a, c = stats.group_tests(two[list("xyz")], two["group"]), two["x"][:14], two["x"][14:]
    t, u = (row(table, feature="x", test=name) for name in ("Welch t", "Mann-Whitney U"))
    assert (t.statistic, t.p, u.statistic, u.p) == pytest.approx(
        (*scipy.ttest_ind(a, c, equal_var=False), *scipy.mannwhitneyu(a, c))
    )
    assert t.effect_size == pytest.approx(
        scipy.ttest_ind(a, c).statistic * np.sqrt(1 / 14 + 1 / 12) * (1 - 3 / 95)
    )
    assert u.effect_size == pytest.approx(np.sign(a.to_numpy()[:, None] - c.to_numpy()).mean())
    assert table["p_fdr"][:3].tolist() == pytest.approx(
        multipletests(table["p"][:3], method="fdr_bh")[1]
    )


def test_three_groups_and_demographics(people):
    samples = [values for _, values in people.groupby("group")["x"]]
    anova = row(stats.group_tests(people[["x"]], people["group"]), feature="x", test="ANOVA F")
    assert (anova.statistic, anova.p, anova.effect_size) == pytest.approx(
        (*scipy.f_oneway(*samples), smf.ols("x ~ group", people).fit().rsquared)
    )
    tukey = sm.stats.multicomp.pairwise_tukeyhsd(people["x"], people["group"])
    assert stats.tukey_tests(people[["x"]], people["group"])["p"].tolist() == pytest.approx(
        tukey.pvalues, abs=1e-4
    )
    table = stats.demographics(people[["age", "sex"]], people["group"])
    assert row(table, column="age", value="", group="C")["mean"] == pytest.approx(
        people["age"][14:26].mean()
    )
    assert (
        row(table, column="sex", value="F", group="A").p
        == scipy.chi2_contingency(pd.crosstab(people["sex"], people["group"])).pvalue
    )


def test_correlations_and_loess(people):
    table = stats.correlations(people[["x"]], people["age"], people["group"])
    assert row(table, group="all", method="Pearson")[["r", "p"]].tolist() == pytest.approx(
        scipy.pearsonr(people["x"], people["age"])
    )
    assert row(table, group="A", method="Spearman")[["r", "p"]].tolist() == pytest.approx(
        tuple(scipy.spearmanr(people["x"][:14], people["age"][:14]))
    )
    np.testing.assert_allclose(
        stats.loess(people["age"], people["x"]),
        sm.nonparametric.lowess(people["x"], people["age"], 0.75),
    )


def test_linear_models_and_manova_with_awkward_names_and_units(people):
    design = people[["group", "age", "sex"]].rename(columns={"age": "age (y); print(1)"})
    ours = stats.linear_models(people[["x"]] * 1e-24, design, [("group", "sex")])
    theirs = sm.stats.anova_lm(smf.ols("x ~ group * sex + age", people).fit(), typ=2)
    assert ours["term"].tolist() == ["group", "sex", "group x sex", "age (y); print(1)"]
    np.testing.assert_allclose(ours[["F", "p"]], theirs[["F", "PR(>F)"]][:-1])
    wilks = (
        MANOVA.from_formula("x + y + z ~ group + age + sex", people)
        .mv_test()
        .results["group"]["stat"]
        .iloc[0]
    )
    assert stats.manova(people[list("xyz")], design).iloc[0, 1:].tolist() == pytest.approx(
        wilks.tolist()
    )


def test_mixed_model(people):
    channels = people[list("xyz")].add(people["age"] / 5, axis=0)
    long = (
        (channels - channels.mean())
        .assign(group=people["group"], who=people.index)
        .melt(["group", "who"])
    )
    theirs = (
        smf.mixedlm("value ~ group", long, groups="who")
        .fit()
        .wald_test(np.eye(4)[1:3], scalar=True)
    )
    assert stats.mixed_model(channels, people[["group"]], people.index)["chi2"][0] == pytest.approx(
        theirs.statistic, rel=1e-3
    )


def test_people_who_differ_in_their_regions_are_no_interaction():
    random, regions = np.random.default_rng(0), np.repeat(list("abc"), 5)
    design = pd.DataFrame({"group": list("AC") * 15})
    tables = (
        pd.DataFrame(
            np.repeat(random.standard_normal((30, 3)), 5, 1)
            + 0.3 * random.standard_normal((30, 15))
        )
        for _ in range(8)
    )
    p = [
        stats.mixed_model(table, design, design.index, regions).set_index("term")["p"][
            "group x region"
        ]
        for table in tables
    ]
    assert sum(value < 0.05 for value in p) <= 2


def noise(seed):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        random.standard_normal((40, 19)) + 0.5 * random.standard_normal((40, 1)), columns=CHANNELS
    )


def test_clusters_are_those_of_mne():
    values, labels = noise(0), np.repeat(["A", "C"], 20)
    values.loc[:19, ["O1", "O2"]] += 1.2
    ours = stats.cluster_test(values, labels, ADJACENCY, permutations=2000)
    t, _, p, _ = mne.stats.permutation_cluster_test(
        [values[:20].to_numpy(), values[20:].to_numpy()],
        scipy.t.isf(0.025, 38),
        2000,
        stat_fun=mne.stats.ttest_ind_no_p,
        adjacency=ADJACENCY,
        rng=np.random.default_rng(0),
    )
    np.testing.assert_allclose(ours["statistic"], t)
    assert ours["p"].min() == pytest.approx(p.min(), abs=2e-3)


@pytest.mark.parametrize("method", ["cluster", "tfce"])
@pytest.mark.parametrize(
    "effect",
    [np.repeat(["A", "C"], 20), np.repeat(list("ACFF"), 10), np.linspace(1, 0, 40)],
    ids=["two", "three", "number"],
)
def test_a_planted_cluster_is_found_in_its_place(method, effect):
    values, planted = noise(1), {"P7", "P3", "O1"}
    values.loc[:19, list(planted)] += 2.5
    found = stats.cluster_test(values, effect, ADJACENCY, method=method, permutations=100)
    assert planted <= set(found["place"][found["p"] < 0.05]) <= planted | {"T7", "C3", "Pz", "O2"}


def test_about_5_percent_false_alarms_with_a_confounding_covariate():
    labels, age = np.repeat(["A", "C"], 20), pd.DataFrame({"age": np.linspace(0, 3, 40)})
    tests = [
        stats.cluster_test(
            noise(seed) + age.to_numpy(),
            labels,
            ADJACENCY,
            covariates=age,
            permutations=100,
            seed=seed,
        )
        for seed in range(200)
    ]
    assert 0.01 < np.mean([test["p"].min() <= 0.05 for test in tests]) < 0.1
    assert (
        stats.cluster_test(noise(0) + age.to_numpy(), labels, ADJACENCY, permutations=100)[
            "p"
        ].min()
        < 0.05
    )


def test_people_are_the_unit(tmp_path):
    table = pd.read_csv(feature_table(tmp_path / "f.csv", 24))
    for subjects, test in (
        (
            np.arange(24) % 12,
            lambda a, c: scipy.ttest_ind(
                *(v.reshape(2, 6).mean(0) for v in (a, c)), equal_var=False
            ),
        ),
        (np.arange(24) // 2, scipy.ttest_rel),
    ):
        table.assign(subject=subjects).to_csv(tmp_path / "f.csv", index=False)
        found = cx.group_statistics(cx.read_cohort(features=tmp_path / "f.csv", label="group"))
        assert found.results["n_subjects"] == 12
        assert found.main_tests["p"][0] == pytest.approx(
            test(table["f0"][::2].to_numpy(), table["f0"][1::2].to_numpy()).pvalue
        )
