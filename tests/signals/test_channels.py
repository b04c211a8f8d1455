import mne
import numpy as np
import pytest
from helpers import CHANNELS, noticed, raw

from cxclassify import InputError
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
