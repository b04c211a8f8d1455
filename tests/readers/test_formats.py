import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from helpers import CHANNELS, noticed, raw, signal
from scipy.io import savemat

from cxclassify import InputError, load_pipeline, read_recording

DATA = signal(seconds=4)


def write_v73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file.create_dataset(name, data=np.atleast_2d(value).T).attrs["MATLAB_class"] = (
                np.bytes_("double")
            )
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_everywhere(folder, data, sfreq, names):
    """Yield each file with the options that it needs, and the precision of its format."""
    source = raw(data, sfreq, names)
    for name, precision in (("a.edf", 2e-2), ("a.vhdr", 1e-3), ("a.set", 1e-3)):
        source.export(folder / name, physical_range="channelwise")
        yield folder / name, {}, precision
    source.save(folder / "a_raw.fif", fmt="double")
    yield folder / "a_raw.fif", {}, 1e-9
    savemat(
        folder / "a.mat",
        {"whatever": data.T * 1e6, "Fs": sfreq, "chan_names": np.array(names, object)},
    )
    yield folder / "a.mat", {}, 1e-6
    write_v73(folder / "b.mat", {"x": data, "srate": float(sfreq)})
    yield folder / "b.mat", {"channels": names, "unit": "V"}, 1e-9
    np.save(folder / "a.npy", data * 1e3)
    yield folder / "a.npy", {"channels": names, "unit": "mV", "sfreq": sfreq}, 1e-6
    np.savez(folder / "a.npz", eeg=data, sfreq=sfreq, ch_names=names, unit="volts")
    yield folder / "a.npz", {}, 1e-9
    table = pd.DataFrame(data.T * 1e6, columns=names).assign(Marker=0)
    table.insert(0, "Time (s)", np.arange(len(table)) / sfreq)
    table.to_csv(folder / "a.csv", index=False)
    yield folder / "a.csv", {"unit": "µV"}, 1e-6
    table.to_csv(folder / "b.csv", sep=";", decimal=",", encoding="utf-16")
    yield folder / "b.csv", {}, 1e-6
    np.savetxt(folder / "a.txt", data.T)
    yield folder / "a.txt", {"channels": names, "sfreq": sfreq}, 1e-9


@pytest.mark.parametrize("source", ["simulated", "real"])
def test_one_recording_gives_the_same_features_in_every_format(source, tmp_path, request):
    original = (
        raw()
        if source == "simulated"
        else mne.io.read_raw(request.getfixturevalue("data") / "eegmat/Subject01_1.edf")
        .pick(range(19))
        .crop(0, 12, include_tmax=False)
    )
    front = load_pipeline()[:-1]
    expected = front.fit_transform([original])
    order = np.random.default_rng(0).permutation(19)
    names = [f"EEG {original.ch_names[i].removeprefix('EEG ').upper()}-REF" for i in order]
    for path, options, precision in save_everywhere(
        tmp_path, original.get_data()[order], int(original.info["sfreq"]), names
    ):
        found = read_recording(path, **options)
        np.testing.assert_allclose(
            found.data, original.get_data()[order], atol=1e-8, err_msg=path.name
        )
        np.testing.assert_allclose(
            front.transform([found]), expected, precision, precision, err_msg=path.name
        )


def test_epochs_in_arrays_and_files(tmp_path):
    epochs = DATA.reshape(19, 4, 128).swapaxes(0, 1)
    savemat(
        tmp_path / "a.mat", {"data": epochs.transpose(1, 2, 0), "fs": 128, "channels": CHANNELS}
    )
    np.savez(tmp_path / "a.npz", data=epochs, fs=128, channels=CHANNELS)
    mne.EpochsArray(epochs, raw().info).save(tmp_path / "a-epo.fif", fmt="double")
    savemat(
        tmp_path / "trip.mat",
        {
            "ft": {
                "trial": np.array([*epochs, None], object)[:-1],
                "time": np.arange(128) / 128,
                "label": np.array(CHANNELS, object),
                "fsample": 128,
            }
        },
    )
    for path in tmp_path.iterdir():
        found = read_recording(path)
        np.testing.assert_allclose(next(found.batches()), epochs, err_msg=path.name)
        assert list(found.channels) == CHANNELS


def test_a_rate_is_never_guessed(tmp_path):
    pd.DataFrame({"time": np.arange(512) / 128, "Cz": DATA[0]}).to_csv(
        tmp_path / "a.csv", index=False
    )
    with pytest.raises(InputError, match=r"a\.csv.*--sfreq.*128"):
        read_recording(tmp_path / "a.csv")
    with pytest.raises(InputError, match="not 250 Hz"):
        read_recording(tmp_path / "a.csv", sfreq=250)
    savemat(tmp_path / "a.mat", {"data": DATA, "fs": 128})
    found, notices = noticed(read_recording, tmp_path / "a.mat", sfreq=250)
    assert found.sfreq == 128
    assert {"sfreq", "unit", "unnamed-channels"} <= set(notices)


def test_ambiguous_arrays_name_the_option_that_settles_them(tmp_path):
    savemat(tmp_path / "two.mat", {"before": DATA, "after": 2 * DATA, "fs": 128})
    with pytest.raises(InputError, match="--variable"):
        read_recording(tmp_path / "two.mat")
    np.testing.assert_allclose(
        read_recording(tmp_path / "two.mat", variable="after").data, 2 * DATA
    )
    np.save(tmp_path / "square.npy", DATA[:, :24])
    with pytest.raises(InputError, match="--channels"):
        read_recording(tmp_path / "square.npy", sfreq=128)
    np.save(tmp_path / "pickled.npy", np.array([{}], object))
    with pytest.raises(InputError, match=r"pickled\.npy"):
        read_recording(tmp_path / "pickled.npy", sfreq=128)


def test_text_with_a_title_units_markers_and_a_gap(tmp_path):
    rows = [
        f"{t * 10 + 500 * (t > 59)}\t{t % 7}\t{t % 5}.5" + "\teyes closed" * (t == 20)
        for t in range(100)
    ]
    (tmp_path / "a.txt").write_text(
        "Export of 1 May\n\ntime\tO1\tO2\tevent\nms\tuV\tmV\t-\n" + "\n".join(rows)
    )
    found = read_recording(tmp_path / "a.txt")
    assert (found.sfreq, found.channels, found.segments.tolist()) == (
        100,
        ("O1", "O2"),
        [[0, 60], [60, 100]],
    )
    assert found.data[:, 3] == pytest.approx([3e-6, 3.5e-3])
    assert found.annotations == ((0.2, 0, "eyes closed"),)


def test_a_file_cut_short_and_an_odd_amplitude_are_noticed(tmp_path):
    raw(signal() * 100).export(tmp_path / "a.edf")
    content = (tmp_path / "a.edf").read_bytes()
    (tmp_path / "a.edf").write_bytes(content[: len(content) // 2])
    assert {"damaged", "amplitude"} <= set(noticed(read_recording, tmp_path / "a.edf")[1])


@pytest.mark.parametrize(
    ("name", "kind", "count", "sfreq"),
    [
        ("brainvision/test.eeg", "eeg", 28, 1000),
        ("bti/test_pdf_linux", "mag", 248, 1017),
        ("edf/test.bdf", "eeg", 64, 2048),
        ("edf/test.edf", "eeg", 136, 512),
        ("edf/duplicate_channel_labels.edf", "eeg", 1, 250),
        ("egi/test_egi.raw", "eeg", 256, 250),
        ("eeglab/sub-001_eeg_chunk_1.set", "eeg", 19, 95),
        ("kit/MQKIT_125_2sec.con", "mag", 125, 1000),
        ("eeglab/test_epochs_onefile.set", "eeg", 2, 50),
        ("fieldtrip/raw_v7.mat", "mag", 145, 508),
        ("fieldtrip/raw_v73.mat", "mag", 145, 508),
        ("nihon-kohden/MB0400FU.EEG", "eeg", 19, 200),
        ("fif/141027_cropped_90Hz_raw.fif", "mag", 102, 90),
    ],
)
def test_vendor_samples(data, name, kind, count, sfreq):
    found = read_recording(data / "formats" / name)
    assert (found.kind, len(found.of_kind(kind)), int(found.sfreq)) == (kind, count, sfreq)
