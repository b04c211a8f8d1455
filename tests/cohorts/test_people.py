"""Who is who, by columns and by names."""

import re

import numpy as np
import pytest
from writers import table

from cxclassify import InputError, read_cohort

PERSON, VISIT = np.divmod(np.arange(36), 3)
GROUP = np.where(PERSON % 2, "HC", "AD")
NAMES = np.array("ada bo cy dag eli fay gus hal ivy jo kit lou".split())[PERSON]


def listed(folder, files=None, options=None, **columns):
    files = [f"r{i}.edf" for i in range(36)] if files is None else files
    rows = zip(files, GROUP, *columns.values(), strict=True)
    path = table(folder / "cohort.csv", ["file", "group", *columns], *rows)
    return read_cohort(path, "group", check_files=False, **options or {})


def doubts(cohort):
    return " ".join(own.message for own in cohort.notices if own.code == "repeated-people")


def assert_are_the_people(cohort):
    assert len(set(zip(cohort.groups, cohort.table["group"], strict=True))) == 12
    assert (len(set(cohort.groups)), doubts(cohort)) == (12, "")


@pytest.mark.parametrize("running", ["id", "subject", "row"])
@pytest.mark.parametrize("column", ["Patient", "MRN", "Pat. No.", "case_id", "Proband"])
def test_a_running_number_is_never_preferred_to_a_column_that_repeats(tmp_path, running, column):
    assert_are_the_people(listed(tmp_path, **{running: range(36), column: PERSON + 101}))


@pytest.mark.parametrize("ids", [NAMES, PERSON + 1, [f"K-{7 * p:04}" for p in PERSON]])
def test_any_other_column_that_repeats_is_pointed_out(tmp_path, ids):
    assert "--subject 'Kürzel'" in doubts(listed(tmp_path, id=range(36), Kürzel=ids))
    assert_are_the_people(listed(tmp_path, None, {"subject": "kürzel"}, id=range(36), Kürzel=ids))
    assert not doubts(listed(tmp_path, None, {"subject": "id"}, id=range(36), Kürzel=ids))


def test_ordinary_columns_and_names_raise_no_doubt(tmp_path):
    random = np.random.default_rng(0)
    columns = {
        "patient": GROUP == "AD",
        "case": GROUP,
        "clinic": random.choice(list("abcdefg"), 36),
        "MMSE": np.where(GROUP == "AD", 15 + PERSON, 30),
        "weight": 60 + 3 * PERSON,
        "seen": [f"2020-01-{p + 10}" for p in PERSON],
    }
    for pattern in ("{g}_{i:02}", "site{v}_{i:03}", "202001{p:02}_x{i}", "{g}/eeg{i}", "{i}_rest"):
        rows = enumerate(zip(GROUP, PERSON + 1, VISIT, strict=True))
        files = [pattern.format(i=i, g=g, p=p, v=v) + ".edf" for i, (g, p, v) in rows]
        cohort = listed(tmp_path, files, **columns)
        assert (len(set(cohort.groups)), doubts(cohort)) == (36, ""), pattern


@pytest.mark.parametrize(
    "pattern",
    [
        "{n}_s{v}_t0",
        "{n}-2020-0{v}-{p}",
        "EEG {g} {n} {v}{p}",
        "v{v}_{p}x",
        "p{p}{a}",
        "{n}/r{p}{v}",
    ],
)
def test_names_that_repeat_are_pointed_out_with_the_pattern_that_joins_them(tmp_path, pattern):
    files = [
        pattern.format(n=n, g=g, p=p + 10, v=v + 1, a="abc"[v]) + ".edf"
        for n, g, p, v in zip(NAMES, GROUP, PERSON, VISIT, strict=True)
    ]
    offered = re.search("--subject-pattern '(.*)'", doubts(listed(tmp_path, files, id=range(36))))
    assert_are_the_people(listed(tmp_path, files, {"subject_pattern": offered[1]}, id=range(36)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subject": "who"}, "no column 'who'"),
        ({"subject_pattern": "r(1.)"}, r"finds nothing in r0\.edf"),
        ({"subject_pattern": "*_"}, "no regular expression"),
        ({"subject": "group", "subject_pattern": "r"}, "not both"),
    ],
)
def test_options_that_cannot_be_met(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        listed(tmp_path, None, options)


@pytest.mark.parametrize(("column", "given"), [("MRN", None), ("Nr", "nr")])
def test_the_people_of_a_feature_table_are_no_feature(tmp_path, column, given):
    rows = zip(range(36), PERSON + 1, GROUP, np.linspace(0, 1, 36), strict=True)
    path = table(tmp_path / "f.csv", ["ID", column, "group", "x"], *rows)
    cohort = read_cohort(features=path, label="group", subject=given)
    assert_are_the_people(cohort)
    assert list(cohort.features) == ["x"]
    assert ("--subject 'Nr'" in doubts(read_cohort(features=path, label="group"))) == bool(given)


@pytest.mark.parametrize(
    ("pattern", "people"),
    [
        ("{g}/exports/x{i}", 36),
        ("{g}/montage {v}/{n}{i}/eeg", 36),
        ("{g}/edf/{n}/{v}", 12),
        ("{g}/{n}/x{i}", 12),
    ],
)
def test_subfolders_that_are_no_people(tmp_path, pattern, people):
    for i, (g, n, v) in enumerate(zip(GROUP, NAMES, VISIT, strict=True)):
        table(tmp_path / f"{pattern.format(g=g, n=n, v=v, i=i)}.edf", ["x"])
    assert len(set(read_cohort(tmp_path).groups)) == people
