"""Read every file's header, and settle the channels and the rate that a cohort shares."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sklearn.base import clone

from cxclassify.cohorts import Cohort
from cxclassify.errors import InputError, listing, notify
from cxclassify.preprocessing import Geometry, PickChannels, sensor_geometry
from cxclassify.readers import RecordingFile
from cxclassify.signals import usual_order
from cxclassify.workers import Runner


class Header(NamedTuple):
    """What a file holds of the wanted kind of channel."""

    name: str
    kind: str
    channels: tuple[str, ...]
    sfreq: float
    duration: float
    others: tuple[str, ...]
    geometry: dict[str, Geometry]
    reference: str


def read_header(file: RecordingFile, pick: PickChannels) -> Header:
    """Look at one file, without reading its signal if the format allows."""
    whole = file.load(header_only=True)
    # A single sample of each channel is enough to choose among them.
    chosen = pick.available(whole.replace(data=whole.data[:, :1]))
    if (
        pick.kind == "auto"
        and len(kinds := [k for k in ("mag", "grad", "eeg") if k in whole.kinds]) > 1
    ):
        notify(
            "kind",
            f"of {listing(kinds)}, the {chosen.kind} channels are used; "
            "the recipe's pick step can choose another kind.",
            file.label,
        )
    others = tuple(name for name in whole.channels if name not in chosen.channels)
    facts = (chosen.kind, chosen.channels, whole.sfreq, whole.duration)
    return Header(file.label, *facts, others, sensor_geometry(chosen), whole.reference)


def read_headers(
    cohort: Cohort, pick: PickChannels, runner: Runner
) -> tuple[dict[int, Header], dict[int, str]]:
    """By row, the headers that can be read, and why the others cannot."""
    found = list(runner.attempt(read_header, [(file, pick) for file in cohort], "Headers"))
    problems = {i: str(own) for i, own in enumerate(found) if isinstance(own, InputError)}
    return {i: own for i, own in enumerate(found) if i not in problems}, problems | cohort.absent()


def _shared_channels(headers: Sequence[Header]) -> list[str]:
    """The channels of all but the odd files; those are mended if they lack few, or refused."""
    counts = Counter(name for header in headers for name in header.channels)
    odd = max(1, len(headers) // 10) if len(headers) > 2 else 0
    shared = usual_order([name for name, count in counts.items() if count >= len(headers) - odd])
    # More files than that may have other channels altogether.
    return shared or usual_order([name for name, n in counts.items() if 2 * n > len(headers)])


def _usual_kind(headers: Sequence[Header]) -> str:
    return Counter(header.kind for header in headers).most_common(1)[0][0]


def misfits(headers: Mapping[int, Header], pick: PickChannels) -> dict[int, str]:
    """By row, the files whose kind or channels are not the cohort's."""
    if not headers:
        return {}
    kind = _usual_kind([*headers.values()])
    problems = {
        i: f"{own.name}: it holds {own.kind} channels, where the others hold {kind}."
        for i, own in headers.items()
        if own.kind != kind
    }
    shared = [] if problems or pick.channels else _shared_channels([*headers.values()])
    for i, header in headers.items():
        missing = [name for name in shared if name not in header.channels]
        if len(missing) > pick.max_missing * len(shared):
            problems[i] = (
                f"{header.name}: it lacks {len(missing)} of the {len(shared)} channels that the "
                f"others share ({listing(missing)}). --channels chooses fewer."
            )
    rest = {i: header for i, header in headers.items() if i not in problems}
    return problems | misfits(rest, pick) if problems else {}


def _channels(headers: Sequence[Header]) -> list[str]:
    if not (shared := _shared_channels(headers)):
        raise InputError(
            f"The recordings share no channel: {headers[0].name} has "
            f"{listing(headers[0].channels, 4)}. --channels OLD=NEW renames them."
        )
    if unused := usual_order([*{name for own in headers for name in own.channels} - {*shared}]):
        lacking = [header.name for header in headers if not set(unused) <= set(header.channels)]
        notify(
            "channels",
            f"Using the {len(shared)} channels that the recordings share. Left out: "
            f"{listing(unused)}, absent from {listing(lacking, 2)}.",
        )
    return shared


def settle_layout(headers: Sequence[Header], pick: PickChannels) -> tuple[Any, float]:
    """The pick step with the cohort's kind and channels filled in, and the cohort's rate."""
    kind = _usual_kind(headers)
    rate = min(header.sfreq for header in headers)
    if max(header.sfreq for header in headers) > rate * 1.001:
        slowest = [header.name for header in headers if header.sfreq == rate]
        notify(
            "sfreq",
            "Sampling rates differ, so all are brought to the lowest: "
            f"{rate:g} Hz, of {listing(slowest, 2)}.",
        )
    geometry = {
        name: place for header in reversed(headers) for name, place in header.geometry.items()
    }
    channels = tuple(pick.channels or _channels(headers))
    known = {name: geometry[name] for name in channels if name in geometry}
    return clone(pick).set_params(kind=kind, channels=channels, geometry=known), rate
