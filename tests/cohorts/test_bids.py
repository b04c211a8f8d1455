"""BIDS as its specification has it, and as converters write it."""

import json

import mne
import mne_bids
import numpy as np
import pytest
from helpers import noticed, raw
from writers import EIGHT, brainvision, edf, microvolts, seconds_of, table

from cxclassify import InputError, read_cohort, read_recording


def dataset(root, name="task-rest", ids=("sub-01", "sub-02"), **options):
    """Two people. Returns what names a sidecar of the first."""
    table(root / "participants.tsv", ["participant_id", "group"], *zip(ids, "AC", strict=True))
    for person in ("sub-01", "sub-02"):
        edf(root / person / "eeg" / f"{person}_{name}_eeg.edf", **options)
    return lambda ending: root / "sub-01/eeg" / f"sub-01_{name}_{ending}"


def channels(path, names, bad, **more):
    rows = ([name, ("good", "BAD")[name == bad], *more.values()] for name in names)
    return table(path, ["Name", "Status", *more], *rows)


@pytest.mark.parametrize("task", ["rest", "eyes-open-2", "eyes_open"])
def test_a_file_is_read_alike_however_it_is_given(tmp_path, task):
    labels = [f"EEG {name.upper()}-Fz" for name in EIGHT]
    own = dataset(tmp_path, f"task-{task}", labels=labels, unit="")
    channels(own("channels.tsv"), labels, "EEG C4-Fz", units="mV")
    listed = table(tmp_path / "code/list.csv", ["file"], [own("eeg.edf")])
    cohorts = [
        read_cohort(path, "group") for path in (tmp_path, tmp_path / "sub-01", own("eeg.edf"))
    ]
    for cohort in cohorts:
        assert [*cohort.table.loc[0, ["subject", "group", "task"]]] == ["sub-01", "A", task]
    assert list(map(len, cohorts)) == [2, 1, 1]
    files = [cohort[0] for cohort in (*cohorts, read_cohort(listed))]
    for found in (*(file.load() for file in files), read_recording(own("eeg.edf"))):
        assert found.bads == ("C4",)
        np.testing.assert_allclose(found.data, microvolts() * 1e-3)


@pytest.mark.parametrize("kind", ["EDF", "BrainVision"])
def test_what_mne_bids_writes_is_read_as_it_was(tmp_path, kind):
    source = raw(microvolts() * 1e-6, 100, EIGHT, ["eog"] + ["eeg"] * 7)
    source.info["bads"], source.info["line_freq"] = ["P3"], 60
    source.set_annotations(mne.Annotations([2], [1], ["BAD_cough"]))
    path = mne_bids.BIDSPath("01", "a", "rest", run="1", root=tmp_path)
    mne_bids.write_raw_bids(source, path, allow_preload=True, format=kind)
    found, notices = noticed(read_cohort(tmp_path)[0].load)
    assert (found.bads, found.line_freq, found.of_kind("eeg")) == (("P3",), 60, EIGHT[1:])
    assert (seconds_of(found), notices) == ([2, 7], {})
    np.testing.assert_allclose(found.data, source.get_data(), atol=1e-8)


def test_sidecars_are_inherited_and_the_nearest_has_the_last_word(tmp_path):
    own = dataset(tmp_path, "task-rest_run-1")
    for path, content in {
        tmp_path / "eeg.json": {"PowerLineFrequency": 50, "EEGReference": "A1 A2"},
        tmp_path / "task-rest_eeg.json": {"powerlinefrequency": "60 Hz"},
        tmp_path / "task-rest_acq-x_eeg.json": {"PowerLineFrequency": 16},
        tmp_path / "task-sleep_eeg.json": {"PowerLineFrequency": 16},
        own("eeg.json"): {"EEGReference": "fcz"},
    }.items():
        path.write_text(json.dumps(content))
    channels(tmp_path / "task-rest_channels.tsv", EIGHT, "O1")
    channels(tmp_path / "sub-01/sub-01_channels.tsv", EIGHT, "O2")
    found = [(r.line_freq, r.reference, r.bads) for r in (f.load() for f in read_cohort(tmp_path))]
    assert found == [(60, "FCz", ("O2",)), (60, "linked ears", ("O1",))]


@pytest.mark.parametrize("labels", [list("12345678"), [*EIGHT[:6], "X1", "X2"]])
def test_a_sidecar_names_the_channels(tmp_path, labels):
    own = dataset(tmp_path, labels=labels)
    channels(own("channels.tsv"), EIGHT, "O2")
    found, notices = noticed(read_recording, own("eeg.edf"))
    assert (found.of_kind("eeg"), found.bads) == (EIGHT, ("O2",))
    assert " as " in notices["sidecar"]
    channels(own("channels.tsv"), ["Oz"], "Oz")
    assert "marks Oz bad" in noticed(read_recording, own("eeg.edf"))[1]["sidecar"]


def test_a_position_makes_a_channel_eeg(tmp_path):
    own = dataset(tmp_path, labels=[*EIGHT, "CB1", "X9"])
    places = tmp_path / "sub-01/eeg/sub-01_space-CTF"
    table(places.with_name(f"{places.name}_electrodes.tsv"), ["name", *"xyz"], ["CB1", -90, 30, 0])
    places.with_name(f"{places.name}_coordsystem.json").write_text('{"EEGCoordinateSystem": "CTF"}')
    found = read_recording(own("eeg.edf"))
    assert found.of_kind("eeg") == [*EIGHT, "CB1"]
    np.testing.assert_allclose(found.positions[8], [-0.03, -0.09, 0])


def test_events_are_named_cut_and_counted_once(tmp_path):
    own = dataset(tmp_path)
    own("eeg.edf").unlink()
    brainvision(own("eeg.vhdr"), ["Response,R  2,101,1,0", "Response,R  2,201,1,0"])
    rows = [[1.004, "response/R 2", 2], [3, "", "rest"], [4, "STATUS", "boundary"], [5, "n/a", ""]]
    table(own("events.tsv"), ["Onset", "Trial Type", "value"], *rows)
    found = read_recording(own("eeg.vhdr"))
    names = [mark.label for mark in found.annotations]
    assert names == ["response/R 2", "Response/R  2", "rest", "STATUS", "boundary"]
    assert seconds_of(found) == [4, 6]


@pytest.mark.parametrize("ending", ["events.tsv", "channels.tsv", "electrodes.tsv", "eeg.json"])
@pytest.mark.parametrize("content", ["", "\ufeff\r\n"])
def test_an_empty_sidecar(tmp_path, ending, content):
    own = dataset(tmp_path)
    own(ending).write_text(content, encoding="utf-8")
    found, notices = noticed(read_recording, own("eeg.edf"))
    assert found.of_kind("eeg") == EIGHT
    assert f"{ending} is empty" in notices["sidecar"]


@pytest.mark.parametrize("ids", [("1", "2"), ("SUB-001", "sub_2"), ("1.0", "02")])
def test_ids_that_are_spelled_unlike_their_folders(tmp_path, ids):
    dataset(tmp_path, ids=ids)
    cohort = read_cohort(tmp_path, "group")
    assert cohort.labels.tolist() == ["A", "C"]
    assert [notice.code for notice in cohort.notices] == ["spelling"]


def test_ids_that_match_no_folder_are_named_as_the_cause(tmp_path):
    dataset(tmp_path, ids=("P7", "P8"))
    with pytest.raises(InputError, match=r"sub-P7.*match no folder.*sub-01"):
        read_cohort(tmp_path, "group")


def test_phenotypes_scans_and_acquisitions(tmp_path):
    dataset(tmp_path)
    for person, session, kind in (("01", 1, "gel"), ("01", 2, "dry"), ("02", 1, "gel")):
        folder, name = tmp_path / f"sub-{person}/ses-{session}", f"sub-{person}_ses-{session}"
        edf(folder / f"eeg/{name}_task-odd_acq-{kind}_eeg.edf")
        scan = f"eeg/{name}_task-odd_acq-{kind}_eeg.edf"
        table(folder / f"{name}_scans.tsv", ["filename", "eyes"], [scan, f"{kind}-open"])
    visits = [["sub-01", "ses-1", "MCI"], ["sub-01", "ses-2", "AD"], ["2", "1", "HC"]]
    table(tmp_path / "phenotype/visits.tsv", ["participant_id", "session_id", "dx"], *visits)
    table(tmp_path / "phenotype/z.tsv", ["participant_id", "Group"], ["sub-02", "x"])
    table(tmp_path / "phenotype/notes.tsv", ["a", "b"], ["c", "d"])
    cohort = read_cohort(tmp_path, "dx", where={"task": "odd"})
    assert cohort.table[["dx", "eyes", "group", "z.Group"]].to_numpy().tolist() == [
        ["MCI", "gel-open", "A", ""],
        ["AD", "dry-open", "A", ""],
        ["HC", "gel-open", "C", "x"],
    ]
    assert "--where acquisition=dry" in str(cohort.notices)
    chosen = read_cohort(tmp_path, "dx", where={"acquisition": "gel"})
    assert (len(chosen), "pooled" in str(chosen.notices)) == (2, False)
