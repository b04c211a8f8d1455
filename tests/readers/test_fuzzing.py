"""Cut and mutated files end in a result or in a refusal that names them, and in nothing else."""

import random

import numpy as np
import pandas as pd
import pytest
from helpers import CHANNELS, feature_table, signal
from scipy.io import savemat

import cxclassify as cx
from cxclassify.recipes import read_recipe
from cxclassify.simulation import default_network, read_network

PIECES = [
    b",",
    b";",
    b'"',
    b"\n",
    b"\t",
    b"\0",
    b"\xff",
    b"-",
    b"[",
    b"]",
    b"=",
    b".",
    b"1e999",
    b"nan",
    b"0",
    b"true",
    b"\\",
    b"/",
]


def mutations(content, count):
    chance = random.Random(0)
    for _ in range(count):
        changed = bytearray(content)
        for _ in range(chance.choice([1, 1, 2, 5])):
            at = chance.randrange(1 + min(len(changed), chance.choice([300, 10**6])))
            span, piece = chance.choice(
                [
                    (10**6, b""),
                    (chance.randrange(20), b""),
                    (1, chance.randbytes(1)),
                    (0, chance.choice(PIECES)),
                    (1, chance.choice(PIECES)),
                ]
            )
            changed[at : at + span] = piece
        yield bytes(changed)


def sample(path):
    data = signal(seconds=1)[:3]
    if path.stem == "cohort":
        table = pd.DataFrame(
            {"file": ["a.edf", "b.edf"], "subject": [1, 2], "group": ["A", "C"], "sfreq": 100}
        )
        (table.to_csv if path.suffix == ".csv" else table.to_excel)(path, index=False)
        return lambda: cx.read_cohort(path, "group", check_files=False)
    if path.stem == "features":
        feature_table(path, people=6, features=3)
        return lambda: cx.read_cohort(features=path, label="group")
    if path.stem == "network":
        default_network().iloc[:4, :4].to_csv(path)
        return lambda: read_network(path)
    if path.suffix == ".toml":
        lines = read_recipe(path.stem).text.splitlines(keepends=True)
        path.write_text(
            "".join(line for line in lines if not line.startswith(("#", "description")))
        )
        return lambda: cx.load_pipeline(path)
    writers = {
        ".csv": lambda: pd.DataFrame(
            data.T, pd.Index(np.arange(128) / 128, name="time_s"), CHANNELS[:3]
        ).to_csv(path),
        ".npy": lambda: np.save(path, data),
        ".npz": lambda: np.savez(path, data=data, fs=128, channels=CHANNELS[:3]),
        ".mat": lambda: savemat(path, {"data": data, "fs": 128, "channels": CHANNELS[:3]}),
    }
    writers[path.suffix]()
    return lambda: cx.read_recording(path, sfreq=128)


@pytest.mark.parametrize(
    "name",
    [
        "cohort.csv",
        "cohort.xlsx",
        "features.csv",
        "network.csv",
        "signal.csv",
        "signal.npy",
        "signal.npz",
        "signal.mat",
        "graph-complexity.toml",
        "eeg-markers.toml",
    ],
)
def test_damaged_files_are_read_or_refused(tmp_path, name):
    path = tmp_path / name
    read = sample(path)
    read()
    refusals = []
    for content in mutations(path.read_bytes(), 200):
        path.write_bytes(content)
        try:
            read()
        except cx.InputError as error:
            refusals.append(str(error))
    assert refusals
    assert [message for message in refusals if str(tmp_path) not in message] == []
