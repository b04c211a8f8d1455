import numpy as np
import pandas as pd
import pytest

import cxclassify as cx
from cxclassify.simulation import default_network, kuramoto, lesioned, order_parameter, read_network


def test_two_oscillators_lock_at_the_angle_that_theory_gives():
    pair = 1 - np.eye(2)
    free = kuramoto(pair, coupling=0, duration=1)
    speeds = (free[:, -1] - free[:, 0]) / (399 / 400)
    locked = kuramoto(pair, coupling=5, duration=1)
    assert speeds / (2 * np.pi) == pytest.approx(np.random.default_rng(0).normal(10, 2, 2))
    assert np.sin(locked[0, -1] - locked[1, -1]) == pytest.approx(
        (speeds[0] - speeds[1]) / 10, abs=1e-6
    )


def test_synchrony_rises_with_coupling_and_strong_coupling_stays_stable():
    low, middle, high = (
        order_parameter(kuramoto(default_network(), coupling=k, duration=3, sfreq=100))
        for k in (0, 4, 300)
    )
    assert low < 0.35 < middle < 0.99 < high


def test_a_lesion_sets_every_edge_of_its_nodes():
    whole = pd.DataFrame(1.0, list("abc"), list("abc"))
    assert lesioned(whole, ["a"]).to_numpy().tolist() == [[0, 0.1, 0.1], [0.1, 0, 1], [0.1, 1, 0]]
    damaged = lesioned(default_network(), ["central"])
    assert damaged.columns[damaged.max() == 0.1].tolist() == ["T7", "C3", "Cz", "C4", "T8"]


def test_a_users_matrix_and_a_sweep(tmp_path, cli):
    (tmp_path / "m.csv").write_text(
        "Mean wPLI\n;O1;t3;CZ\nCz;0,1;0,2;0\nO1;0;0,5;0,1\nT3;0,5;0;0,2\n"
    )
    assert read_network(tmp_path / "m.csv").loc["O1"].to_dict() == {"Cz": 0.1, "O1": 0, "T7": 0.5}
    cli(
        "simulate",
        "--matrix",
        tmp_path / "m.csv",
        "--lesion",
        "Cz",
        "--coupling",
        "0,200",
        "--people",
        2,
        "--duration",
        2,
        "--out",
        tmp_path / "out",
    )
    table = pd.read_csv(tmp_path / "out/cohort.csv")
    assert table.groupby(["group", "coupling"]).size().tolist() == [2] * 4
    assert table.groupby("coupling")["order_parameter"].mean().diff().iloc[1] > 0.2
    assert cx.read_cohort(tmp_path / "out/cohort.csv")[0].load().channels == ("Cz", "O1", "T7")


def test_networks_from_a_cohort_and_no_real_table_overwritten(simulated, tmp_path, cli):
    cli(
        "simulate",
        "--cohort",
        simulated,
        "--label",
        "group",
        "--lesion",
        "central",
        "--people",
        1,
        "--duration",
        1,
        "--out",
        tmp_path,
    )
    assert pd.read_csv(tmp_path / "cohort.csv")["group"].tolist() == [
        "intact",
        "lesioned",
        "intact-lesioned",
    ]
    (tmp_path / "cohort.csv").write_text("file,group\nreal.edf,A\n")
    assert "would be overwritten" in cli("simulate", "--out", tmp_path, status=2)
