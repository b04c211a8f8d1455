"""Write the files of vendors byte by byte, so that they can be as odd as real ones."""

import struct

import numpy as np
from scipy.io import savemat
from scipy.signal import lfilter

RATE = 100
EIGHT = ["Fp1", "Fp2", "C3", "C4", "P3", "P4", "O1", "O2"]


def microvolts(channels=8, seconds=10, person=0, visit=0, rate=RATE):
    """Noise of 15 µV in whole steps of 0.25 µV. Its colour and its mixing are the person's."""
    own, today = np.random.default_rng(person), np.random.default_rng([person, visit])
    noise = today.standard_normal((channels, seconds * rate))
    poles = own.uniform(0.3, 0.95, channels)
    sources = [lfilter([1 - a], [1, -a], row) for a, row in zip(poles, noise, strict=True)]
    data = (np.eye(channels) + own.uniform(-0.6, 0.6, (channels, channels))) @ sources
    return np.round(60 * data / data.std(1, keepdims=True)) / 4


def edf(path, labels=EIGHT, data=None, *, seconds=10, notes=None, width=2, fill=" ", **fields):
    """Records of 1 s. ``notes`` has the text of each record's annotations, and makes it EDF+D."""
    data = microvolts(len(labels), seconds) if data is None else data
    rows = [(4 * np.asarray(row)).astype("<i4").view("u1").reshape(-1, 4) for row in data]
    rows = [row[:, :width].reshape(seconds, -1) for row in rows]
    if notes:
        text = b"".join(note.encode().ljust(60, b"\0") for note in notes)
        rows.append(np.frombuffer(text, "u1").reshape(seconds, -1))
        labels = [*labels, "EDF Annotations"]
    count = len(labels)
    start = {"patient": "X X X X", "recording": "Startdate X X X X", "date": "02.03.21",
             "time": "09.30.00", "size": 256 * (count + 1), "kind": "EDF+D" * bool(notes),
             "records": seconds, "duration": 1, "count": count}  # fmt: skip
    own = {"label": labels, "sensor": "", "unit": "uV", "low": -8000, "high": 8000,
           "lowest": -32000, "highest": 32000, "filter": "",
           "samples": [row.shape[1] // width for row in rows], "reserved": ""}  # fmt: skip
    text = "0".ljust(8, fill) if width == 2 else "\xffBIOSEMI"
    for key, size in zip(start, (80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True):
        text += str(fields.get(key, start[key])).ljust(size, fill)
    for key, size in zip(own, (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        cells = np.broadcast_to(fields.get(key, own[key]), count)
        text += "".join(str(cell).ljust(size, fill) for cell in cells)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode("latin-1") + np.hstack(rows).tobytes())
    return path


def brainvision(path, markers=(), *, first=1, unit="µV", names="$b", more="", encoding="utf-8"):
    """`microvolts` in eight channels, which the header numbers from ``first``."""
    channels = "".join(f"Ch{i}={name},,1,{unit}\n" for i, name in enumerate(EIGHT, first))
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        f"DataFile={names}.eeg\nMarkerFile={names}.vmrk\nDataFormat=BINARY\n{more}\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels=8\nSamplingInterval={10**6 // RATE}\n"
        f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}",
        encoding=encoding,
    )
    marks = "".join(f"Mk{i}={marker}\n" for i, marker in enumerate(markers, 1))
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n{marks}"
    )
    path.with_suffix(".eeg").write_bytes(microvolts().T.astype("<f4").tobytes())
    return path


def eeglab(path, events=(), labels=EIGHT, **fields):
    """`microvolts` with events of a type and a latency."""
    dataset = {"data": microvolts(), "srate": RATE, "nbchan": 8, "pnts": 10 * RATE, "trials": 1}
    dataset["chanlocs"] = np.array([(label,) for label in labels], [("labels", object)])
    dataset["event"] = np.array(list(events), [("type", object), ("latency", object)])
    savemat(path, {"EEG": dataset | fields}, appendmat=False)
    return path


def neuroscan(path, width, samples, offset=0, pauses=()):
    """`microvolts` on an offset, with a header that claims so many samples."""
    signal = (4 * (microvolts() + offset)).T.astype(f"<i{width}").tobytes()
    header = bytearray(900 + 75 * 8)
    struct.pack_into("<H4xH", header, 370, 8, RATE)
    struct.pack_into("<i18xi", header, 864, samples, len(header) + len(signal))
    for i, name in enumerate(EIGHT):
        place = (10 * np.cos(i) * (1 + i % 2), 10 * np.sin(i) * (1 + i % 2))
        struct.pack_into(
            "<10s9x2f32xf8xf", header, 900 + 75 * i, name.encode(), *place, 204.8, 0.25
        )
    events = b"".join(struct.pack("<3xBi", 0xE0, len(header) + at * 8 * width) for at in pauses)
    path.write_bytes(header + signal + struct.pack("<Bii", 1, len(events), 0) + events)
    return path


def table(path, *rows, mark=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    mark = mark or ("\t" if path.suffix == ".tsv" else ",")
    path.write_text("".join(mark.join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


def seconds_of(recording):
    """The length of each continuous stretch."""
    return (np.diff(recording.segments)[:, 0] / recording.sfreq).tolist()
