"""Small simulated inputs that several test files use."""

import mne
import numpy as np
import pandas as pd

import cxclassify
from cxclassify.errors import collect_notices
from cxclassify.recordings import Cohort, as_recording
from cxclassify.simulation import TEN_TWENTY, demo_people

CHANNELS = list(TEN_TWENTY)


def signal(seconds=12, sfreq=128, seed=0):
    return next(demo_people(1, seconds, sfreq, seed))[1]


def recording(seconds=12, sfreq=128, seed=0):
    return as_recording(signal(seconds, sfreq, seed), sfreq=sfreq, channels=CHANNELS, name="rec")


def raw(data=None, sfreq=128, channels=CHANNELS, types="eeg"):
    data = signal(sfreq=sfreq) if data is None else data
    return mne.io.RawArray(data, mne.create_info(list(channels), sfreq, types))


def noticed(function, *arguments, **keywords):
    """The result, and the text of each code's notices."""
    with collect_notices() as notices:
        result = function(*arguments, **keywords)
    return result, {n.code: " ".join(str(m) for m in notices if m.code == n.code) for n in notices}


def codes(result):
    """The text of each code's warnings in an evaluation."""
    found = result.results["warnings"]
    return {
        w["code"]: " ".join(v["message"] for v in found if v["code"] == w["code"]) for w in found
    }


def feature_table(path, people=30, features=6, effect=1.5, classes="AC", seed=0, **columns):
    """Gaussian features, of which the first two differ between the classes."""
    code = np.arange(people) % len(classes)
    values = np.random.default_rng(seed).standard_normal((people, features))
    values[:, :2] += effect * code[:, None]
    table = pd.DataFrame(values).add_prefix("f")
    described = {
        "subject": [f"s{i:03}" for i in range(people)],
        "group": np.array(list(classes))[code],
    }
    pd.concat([pd.DataFrame(described | columns), table], axis=1).to_csv(path, index=False)
    return path


def write_recipe(path, body="", features='step = "band_power"\nby = "region"'):
    path.write_text(f'[[preprocessing]]\nstep = "epoch"\n\n[[features]]\n{features}\n\n{body}\n')
    return path


def labels(cases, controls):
    return np.repeat(["A", "C"], [cases, controls])


def table_cohort(values, groups, subjects=None, **columns):
    """The cohort that a feature table would be read as. The ``columns`` are no features."""
    features = values if isinstance(values, pd.DataFrame) else pd.DataFrame(values).add_prefix("f")
    rows = range(len(groups))
    table = pd.DataFrame(
        {
            "subject": [f"s{i:04}" for i in (rows if subjects is None else subjects)],
            "recording": [f"r{i}" for i in rows],
            "group": np.asarray(groups),
            **{name: np.asarray(column) for name, column in columns.items()},
        }
    ).astype(str)
    classes = tuple(sorted(set(table["group"])))
    return Cohort(
        table,
        label="group",
        classes=classes,
        positive=classes[0] if len(classes) == 2 else None,
        features=features.astype(float).reset_index(drop=True),
    )


def found(cohort, pipeline, **options):
    """What an evaluation says of its one pipeline."""
    results = cxclassify.evaluate(cohort, pipeline, cache=False, **options).results
    return next(iter(results["pipelines"].values()))


def score(cohort, pipeline, metric="balanced_accuracy", **options):
    return found(cohort, pipeline, **options)["metrics"][metric]["mean"]


def row(table, **values):
    """The one row that has these values."""
    (index,) = table.index[(table[list(values)] == pd.Series(values)).all(axis=1)]
    return table.loc[index]
