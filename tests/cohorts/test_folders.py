import json

import numpy as np
import pytest
from helpers import CHANNELS, raw

from cxclassify import InputError, read_cohort


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("some notes")


def test_a_folder_for_each_class_without_companions_and_strays(tmp_path):
    touch(
        tmp_path,
        "AD/a.set",
        "AD/a.fdt",
        "AD/b.vhdr",
        "AD/b.eeg",
        "AD/b.vmrk",
        "AD/.DS_Store",
        "AD/._a.set",
        "AD/notes.txt",
        "AD/~$list.xlsx",
    )
    touch(
        tmp_path,
        "HC/c.ds/c.meg4",
        "HC/d.EEG",
        "HC/d.PNT",
        "HC/e/1.edf",
        "HC/e/2.edf",
        "HC/f_run-1.fif",
        "HC/f_run-2.fif",
        "HC/f_run-2-1.fif",
        "HC/f-fwd.fif",
        "HC/g/config",
        "HC/g/c,rfDC",
    )
    np.savetxt(tmp_path / "HC/h.txt", np.ones((200, 3)))
    cohort = read_cohort(tmp_path)
    assert "".join(cohort.groups) == "abcdeeffgh"
    assert (cohort.labels.tolist(), cohort.positive) == (["AD"] * 2 + ["HC"] * 8, "AD")


@pytest.fixture
def bids(tmp_path):
    for name in (
        "sub-01/ses-1/eeg/sub-01_ses-1_task-rest_run-1",
        "sub-01/ses-2/eeg/sub-01_ses-2_task-rest_run-1",
        "sub-02/ses-1/eeg/sub-02_ses-1_task-rest",
        "sub-02/ses-1/eeg/sub-02_ses-1_task-odd",
        "derivatives/clean/sub-01/eeg/sub-01_task-rest",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        raw().export(tmp_path / f"{name}_eeg.edf")
    (tmp_path / "participants.tsv").write_text(
        "participant_id\tGroup\nsub-01\tA\nsub-02\tC\nsub-03\tC\n"
    )
    (tmp_path / "sub-01/sub-01_sessions.tsv").write_text("session_id\tMMSE\nses-1\t25\nses-2\t21\n")
    (tmp_path / "task-rest_eeg.json").write_text(json.dumps({"PowerLineFrequency": 60}))
    return tmp_path


def test_tasks_are_pooled_only_on_request(bids):
    with pytest.raises(InputError, match="--where task=odd"):
        read_cohort(bids, "Group")
    assert len(read_cohort(bids, "Group", where={"task": ["rest", "odd"]})) == 4
    assert read_cohort(bids, "task").classes == ("odd", "rest")


def test_sessions_and_people_without_a_file(bids):
    cohort = read_cohort(bids, "Group", where={"task": "rest"})
    assert cohort.groups.tolist() == ["sub-01", "sub-01", "sub-02"]
    assert cohort.table["MMSE"].tolist() == ["25", "21", ""]
    assert "sub-03" in cohort.notices[0].message


@pytest.mark.parametrize("derivatives", [True, "clean"])
def test_derivatives_on_request(bids, derivatives):
    cohort = read_cohort(bids, "Group", derivatives=derivatives)
    assert [(file.name.split("/")[0], file.meta["Group"]) for file in cohort] == [
        ("derivatives", "A")
    ]


def test_sidecars_give_bad_channels_types_events_and_mains(bids):
    stem = bids / "sub-02/ses-1/eeg/sub-02_ses-1_task-rest"
    rows = "".join(
        f"{n}\t{'EOG' if n == 'Fp1' else 'EEG'}\t{'bad' if n == 'O2' else 'good'}\n"
        for n in CHANNELS
    )
    stem.with_name(f"{stem.name}_channels.tsv").write_text(f"name\ttype\tstatus\n{rows}")
    stem.with_name(f"{stem.name}_events.tsv").write_text(
        "onset\tduration\ttrial_type\n1\t2\tBAD_x\n5\tn/a\thit\n"
    )
    found = read_cohort(bids, where={"task": "rest", "subject": "sub-02"})[0].load()
    assert (found.bads, found.of_kind("eog"), found.line_freq) == (("O2",), ["Fp1"], 60)
    assert found.segments.tolist() == [[0, 128], [384, 1536]]
    assert found.annotations[-1] == (5, 0, "hit")


def test_a_link_that_was_not_downloaded(bids):
    path = bids / "sub-02/ses-1/eeg/sub-02_ses-1_task-odd_eeg.edf"
    path.unlink()
    path.symlink_to("../../../.git/annex/objects/ab/cd/MD5E-s1--0.edf")
    with pytest.raises(InputError, match=r"task-odd.*not downloaded"):
        read_cohort(bids, where={"task": "odd"})[0].load()
