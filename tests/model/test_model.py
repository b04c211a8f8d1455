import json
import pickle
import zipfile

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import CHANNELS, feature_table, noticed, raw, recording, write_recipe
from sklearn.base import clone
from sklearn.naive_bayes import GaussianNB

import cxclassify as cx
from cxclassify import measures
from cxclassify.model import validate
from cxclassify.model.archive import read_archive, write_archive
from cxclassify.steps import declared


@pytest.fixture(scope="module")
def saved(cohort, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "a.cxm"
    cx.train(cohort).save(path)
    return path


@pytest.fixture(scope="module")
def model(saved):
    return cx.load_model(saved)


@pytest.mark.parametrize("classes", ["AC", "ACF"])
@pytest.mark.parametrize(
    "kind", [*declared("classifier"), 'svm"\nkernel = "poly', 'knn"\nweights = "distance']
)
def test_every_classifier_scores_as_its_pipeline_after_the_round_trip(tmp_path, kind, classes):
    steps = "".join(
        f'[[learning]]\nstep = "{step}"\n{more}\n'
        for step, more in (("scale", ""), ("select", "k = 5"), ("pca", "n_components = 4"))
    )
    trees = "n_estimators = 8" * (kind in ("random_forest", "gradient_boosting"))
    pipeline = cx.load_pipeline(
        write_recipe(tmp_path / "r.toml", f'{steps}[classifier]\nstep = "{kind}"\n{trees}')
    )
    old, new = (
        cx.read_cohort(
            features=feature_table(tmp_path / f"{seed}.csv", classes=classes, seed=seed),
            label="group",
        )
        for seed in (0, 1)
    )
    cx.train(old, pipeline).save(tmp_path / "a.cxm")
    expected = clone(pipeline[-1]).fit(old.features, old.labels).predict_proba(new.features)
    np.testing.assert_allclose(
        cx.load_model(tmp_path / "a.cxm").predict_proba(new), expected, atol=1e-9
    )


def test_a_model_scores_as_the_notebook_pipeline_does(cohort, model):
    expected = cx.load_pipeline().fit(cohort, cohort.labels).predict_proba([raw()])
    np.testing.assert_allclose(model.predict_proba(raw()), expected, atol=1e-9)


def test_channels_go_by_name_and_the_rate_is_matched(model):
    new = recording(seed=7)
    expected = model.predict_proba(new)
    shuffled = raw(new.data[::-1], channels=[f"EEG {name.upper()}-LE" for name in CHANNELS[::-1]])
    np.testing.assert_array_equal(model.predict_proba(shuffled), expected)
    np.testing.assert_allclose(model.predict_proba(shuffled.resample(500)), expected, atol=0.03)


def test_warnings_of_a_score(model, cohort):
    new = recording(seed=7)
    noise = new.replace(
        data=2e-5 * np.random.default_rng(0).standard_normal(new.data.shape), name="noise"
    )
    fewer = new.pick(CHANNELS[1:]).replace(name="fewer")
    scores = model.score([new, noise, fewer, cohort[0], raw().resample(100)], explain=2)
    assert scores["warnings"][0] == ""
    for found, code in zip(
        scores["warnings"][1:],
        ["unlike-training", "interpolated", "seen-in-training", "sfreq"],
        strict=True,
    ):
        assert f"[{code}]" in found
    assert scores["drivers"][0].count("/") == 2
    with pytest.raises(cx.InputError, match="rec: it lacks 9 of the 19"):
        model.score(new.pick(CHANNELS[:10]))


def test_drivers_thresholds_gaps_and_external_validation(tmp_path):
    old, new = (
        cx.read_cohort(
            features=feature_table(tmp_path / f"{seed}.csv", 100, seed=seed), label="group"
        )
        for seed in (0, 1)
    )
    old.features.iloc[3, 4] = new.features.iloc[0, 5] = np.nan
    cx.train(old, sensitivity=0.98).save(tmp_path / "a.cxm")
    model = cx.load_model(tmp_path / "a.cxm")
    scores = model.score(new, explain=1)
    assert scores["drivers"].str.match("f[01] ").mean() > 0.8
    assert "[missing-values]" in scores["warnings"][0]
    assert ((scores["p_A"] >= model.card["threshold"]) == (scores["predicted"] == "A")).all()
    metrics = validate(model, scores, [label.lower() for label in new.labels])["metrics"]
    assert (
        metrics["sensitivity"]["mean"]
        == (scores["predicted"][::2] == "A").mean()
        > metrics["specificity"]["mean"]
    )


def test_covariates_are_stored_and_asked_for(cohort, tmp_path):
    cx.train(cohort, covariates=["Age", "Sex"]).save(tmp_path / "a.cxm")
    model = cx.load_model(tmp_path / "a.cxm")
    assert len(model.score(cohort[:2])) == 2
    with pytest.raises(cx.InputError, match="it has no Age"):
        model.score(recording())


def test_a_foreign_classifier_scores_but_is_not_saved(cohort, tmp_path):
    model = cx.train(cohort, cx.load_pipeline("bandpower").set_params(calibrated=GaussianNB()))
    assert model.predict_proba(recording()).shape == (1, 2)
    with pytest.raises(cx.InputError, match="cannot hold this GaussianNB"):
        model.save(tmp_path / "a.cxm")
    assert not list(tmp_path.iterdir())


def test_a_library_that_changes_a_feature_is_noticed(saved, monkeypatch):
    higuchi = measures.higuchi_fd
    monkeypatch.setattr(measures, "higuchi_fd", lambda x, kmax: 1.0001 * higuchi(x, kmax))
    with pytest.raises(cx.InputError, match=r"a\.cxm: its probe signal now gives another higuchi"):
        cx.load_model(saved)
    assert "probe" in noticed(cx.load_model, saved, verify=False)[1]


class Bomb:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        ("cut", "cut short"),
        ("edited", "checksum"),
        ("pickle", "pickle"),
        ("type", "untrusted type 'os.system'"),
        ("step", "untrusted step"),
        ("huge", "too large"),
        ("newer", "format 99"),
        ("foreign", "no cxclassify model"),
        ("empty", "empty"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused_with_the_reason(saved, tmp_path, damage, reason):
    path = tmp_path / "bad.cxm"
    content, numbers = read_archive(saved)
    with zipfile.ZipFile(saved) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    whole = {
        "cut": saved.read_bytes()[:5000],
        "pickle": pickle.dumps(Bomb(tmp_path / "ran")),
        "empty": b"",
    }
    if damage in whole:
        path.write_bytes(whole[damage])
    elif damage in ("type", "step"):
        content["learner"]["values"][0]["type"] = "os.system"
        content["chains"][0]["feature"]["step"] += "x" * (damage == "step")
        write_archive(path, content, numbers)
    else:
        changed = {
            "edited": members
            | {"model.json": members["model.json"].replace(b"intact", b"healthy")},
            "huge": members | {"model.json": b" " * (2**26 + 1)},
            "newer": members | {"model.json": json.dumps(content | {"format": 99})},
            "foreign": {"schema.json": "{}"},
        }
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, member in changed[damage].items():
                archive.writestr(name, member)
    with pytest.raises(cx.InputError, match=rf"bad\.cxm: .*{reason}"):
        cx.load_model(path)
    assert not (tmp_path / "ran").exists()


def test_a_meg_source_model_survives_the_round_trip(data, tmp_path):
    info, random = (
        mne.io.read_info(data / "formats/fif/141027_cropped_90Hz_raw.fif"),
        np.random.default_rng(0),
    )
    names = [f"{i}_raw.fif" for i in range(4)]
    for name in names:
        mne.io.RawArray(2e-13 * random.standard_normal((306, 900)), info).save(tmp_path / name)
    pd.DataFrame({"file": names, "group": list("AACC")}).to_csv(tmp_path / "c.csv", index=False)
    recipe = write_recipe(
        tmp_path / "r.toml",
        '[[preprocessing]]\nstep = "beamformer"\nhead = "sphere"\nspacing = 0.03',
    )
    model = cx.train(cx.read_cohort(tmp_path / "c.csv", "group"), recipe)
    model.save(tmp_path / "a.cxm")
    fewer = mne.io.read_raw(tmp_path / names[0]).drop_channels("MEG0111")
    np.testing.assert_array_equal(
        cx.load_model(tmp_path / "a.cxm").predict_proba(fewer), model.predict_proba(fewer)
    )


def test_a_model_of_short_epochs_cuts_long_recordings_alike(tmp_path):
    for i in range(4):
        (tmp_path / "AC"[i % 2]).mkdir(exist_ok=True)
        epochs = mne.make_fixed_length_epochs(raw(recording(seed=i).data), 1.0, preload=True)
        epochs.save(tmp_path / "AC"[i % 2] / f"s{i}-epo.fif")
    model = cx.train(
        cx.read_cohort(tmp_path), cx.load_pipeline("bandpower").set_params(filter="passthrough")
    )
    np.testing.assert_allclose(
        model.predict_proba(raw(recording(seed=3).data)), model.predict_proba(epochs)
    )
