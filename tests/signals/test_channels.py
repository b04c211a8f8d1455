import mne
import numpy as np
import pytest
from helpers import CHANNELS, noticed, raw
from writers import edf, microvolts, table

from cxclassify import InputError, read_recording
from cxclassify.preprocessing import PickChannels
from cxclassify.recordings import as_recording
from cxclassify.signals import regions, sides, standard_positions


def named(labels):
    return as_recording(
        np.random.default_rng(0).standard_normal((len(labels), 50)), sfreq=100, channels=labels
    )


@pytest.mark.parametrize(
    "label",
    [
        "EEG Fp1-LE",
        "EEG FP1-REF",
        "Fp1.",
        "FP1",
        " fp1 ",
        "Fp1-A1",
        "EEG_Fp1",
        "Fp1:M2",
        "Fp1 - AVG",
        "Fp1-A1A2",
    ],
)
def test_spellings_of_an_electrode(label):
    assert named([label, "Cz.."]).channels == ("Fp1", "Cz")


def test_old_names_become_new():
    assert named(["T3", "T4", "t5", "EEG T6-Ref"]).channels == ("T7", "T8", "P7", "P8")


def test_other_channels_stay_out_even_if_the_file_calls_them_eeg():
    others = [
        "ECG ECG",
        "EKG1",
        "EOG left",
        "VEOG",
        "A1",
        "EEG A2-A1",
        "M2",
        "Status",
        "TRIGGER",
        "AUX1",
        "EMG",
        "Photic",
        "nd",
    ]
    assert set(named(CHANNELS + others).of_kind("eeg")) == set(CHANNELS)


def test_a_bipolar_derivation_is_no_electrode():
    chain = named(["Fp1-F7", "EEG F7-T3", "T3-T5", "T5-O1"])
    assert chain.of_kind("bipolar") == ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1"]
    with pytest.raises(InputError, match='kind = "bipolar"'):
        PickChannels().apply(chain)
    assert len(PickChannels(kind="bipolar").apply(chain).channels) == 4
    assert named(["Fp1-Cz", "Fp2-Cz", "O1-Cz"]).of_kind("eeg") == ["Fp1", "Fp2", "O1"]


def test_c3_of_a_numbered_cap_is_not_that_of_10_20():
    names = mne.channels.make_standard_montage("biosemi128").ch_names
    cap = named(names)
    assert cap.of_kind("eeg") == names
    assert sides(cap.channels, cap.positions)[names.index("C3")] == "right"


@pytest.mark.parametrize("pattern", ["A{}", "Ch-{}", "EEG {:03}", "{}"])
def test_numbered_channels_are_all_kept(pattern):
    names = [pattern.format(i) for i in range(1, 13)]
    assert named(names).of_kind("eeg") == names


def test_two_channels_for_one_place_are_both_left_out():
    found, notices = noticed(named, ["T3", "T7", "Cz"])
    assert found.of_kind("eeg") == ["Cz"]
    assert "T3, T7" in notices["duplicate-channel"]


@pytest.mark.parametrize("prefix", ["", "sensor "])
def test_regions_and_sides_by_name_and_by_position(prefix):
    names, places = [prefix + name for name in CHANNELS], standard_positions(CHANNELS)
    assert regions(names, places).tolist() == ["anterior"] * 7 + ["central"] * 5 + ["posterior"] * 7
    assert "".join(side[:1] or "-" for side in sides(names, places)) == "lrll-rrll-rrll-rrlr"


def test_annotations_break_the_signal():
    source = raw().crop(1)
    source.set_annotations(
        mne.Annotations([2, 5, 8], [40, 1, 0], ["boundary", "BAD_move", "blink"]),
        emit_warning=False,
    )
    assert as_recording(source).segments.tolist() == [[0, 256], [256, 640], [768, 1408]]


def numbered(pattern, first, last):
    return [pattern.format(i) for i in range(first, last + 1)]


@pytest.mark.parametrize(
    ("spelling", "electrodes", "others"),
    [
        ("EEG {}-Ref", CHANNELS, [*numbered("POL X{}", 1, 30), "POL E", "POL $A1"]),
        ("{}", CHANNELS, numbered("Ch {}", 20, 128)),
        ("{}", CHANNELS, numbered("C{}", 33, 90)),
        ("{}-G2", CHANNELS, numbered("Input {}", 1, 45)),
        ("{}:A2", ["C3", "O1"], ["Flow", "Thor", "Abdo", "Mic", "Lage", "Bein li", "Licht"]),
        ("EEG {}", ["Cz"], ["Flow", "Thorax", "Snore"]),
        ("{}", ["AF3", "T7", "Pz"], ["COUNTER", "CQ_AF3", "CQ_T7", "CQ_Pz", "SYNC", "Q_T7"]),
        ("EEG.{}", ["AF3", "T7"], ["EEG.Counter", "POW.AF3.Theta", "POW.T7.Theta", "EQ.T7"]),
        ("{} raw", ["TP9", "AF7"], ["TP9 filtered", "AF7 filtered", "Gamma TP9", "Gamma AF7"]),
        ("{}-XLR", CHANNELS, ["T1-REF2 x", "Light"]),
        ("Ch1_{}", ["Fp1", "Fp2"], ["Impedance Fp1", "Impedance Fp2"]),
    ],
)
def test_recognised_electrodes_are_the_eeg_and_the_rest_is_listed(spelling, electrodes, others):
    found, notices = noticed(named, [*others, *map(spelling.format, electrodes)])
    assert found.of_kind("eeg") == electrodes
    np.testing.assert_allclose(found.positions[len(others) :], standard_positions(electrodes))
    assert found.of_kind("other") == others
    assert others[0] in notices.get("not-eeg", "Impedance Fp1")


@pytest.mark.parametrize(
    ("eeg", "others"),
    [
        ([*numbered("EEG {:03}", 1, 60), "Cz", "Fz"], ["ECG"]),
        (numbered("EEG {}", 1, 4), ["Airflow", "Snore"]),
        (numbered("Ch{}", 1, 4), numbered("EXG{}", 1, 8)),
        (["left front", "right front", "back"], []),
        (numbered("C{}", 1, 12), []),
    ],
)
def test_without_names_of_electrodes_the_type_decides_or_all_are_kept(eeg, others):
    assert named(eeg + others).of_kind("eeg") == eeg


@pytest.mark.parametrize(("count", "last"), [(32, "E33"), (64, "Vertex Reference"), (128, "vref")])
def test_the_reference_of_a_geodesic_net_is_cz(count, last):
    found, usual = (named([*numbered("E{}", 1, count), own, "DIN1"]) for own in (last, "Cz"))
    assert found.of_kind("eeg") == [*numbered("E{}", 1, count), "Cz"]
    assert np.isfinite(found.positions[:-1]).all()
    np.testing.assert_array_equal(found.positions, usual.positions)


@pytest.mark.parametrize(
    ("labels", "reference"),
    [
        ("Fp1-A1 Fp2-A2 Cz-A1", "same-side ear"),
        ("C3-M2 C4:M1", "opposite ear"),
        ("C3-M1 C4-A1", "left ear"),
        ("C3-CLE C4-A1A2 Cz-le", "linked ears"),
        ("C3-Av C4_CAR", "average"),
        ("C3-Pz C4-Pz O1-Pz", "Pz"),
        ("C3-nose C4-nose", "NOSE"),
        ("C3 C4 O1-Ref", ""),
    ],
)
def test_the_reference_that_names_state_is_kept(labels, reference):
    assert named(labels.split()).reference == reference


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        (["o1", "T3", "X1"], ["T7", "O1", "X1"]),
        ({"X1": "EEG Pz"}, ["T7", "Cz", "O1", "Pz"]),
        ("x1=Pz, Cz", ["Cz", "Pz"]),
        (["Cz=EOG"], ["T7", "O1"]),
    ],
)
def test_channels_are_chosen_and_renamed_in_any_format(tmp_path, channels, expected):
    labels = ["EEG T7-LE", "EEG Cz-LE", "EEG O1-LE", "X1"]
    text = table(tmp_path / "a.csv", labels, *microvolts(4).T)
    for path in (edf(tmp_path / "a.edf", labels), text):
        assert read_recording(path, channels=channels, sfreq=100).of_kind("eeg") == expected
    notices = noticed(read_recording, tmp_path / "a.edf", channels=["Cz", "Oz"])[1]
    assert "it has no Oz" in notices["channels"]
