"""A synthetic signal whose features a model remembers, to notice when software has changed them."""

from collections.abc import Sequence

import numpy as np

from cxclassify.errors import InputError, collect_notices
from cxclassify.features import Chain, Cleaner, Row, with_suffix
from cxclassify.preprocessing import Epoch, PickChannels, Resample
from cxclassify.signals import Recording

_SEGMENTS = 3


def probe_signal(chains: Sequence[Chain]) -> Recording:
    """Mixed pink noise with an alpha rhythm, on the model's channels and at its rate.

    Stored models depend on these very numbers: never change them.
    """
    steps = [step for chain in chains for step in chain.cleaning]
    pick = next(step for step in steps if isinstance(step, PickChannels))
    sfreq = next(step.rate for step in steps if isinstance(step, Resample))
    seconds = max([2.0, *(step.duration for step in steps if isinstance(step, Epoch))])
    channels = tuple(pick.channels or ())
    n, size = len(channels), round(seconds * sfreq) + 1
    if n * max(n, size) > 5e7:
        raise InputError("its channels, rate and epoch length are too large for a probe signal.")
    random = np.random.RandomState(2024)
    freqs = np.fft.rfftfreq(_SEGMENTS * size, 1 / sfreq)
    shape = (1 + freqs) ** -0.5 * (1 + 2 * np.exp(-((freqs - 10) ** 2)))
    noise = np.fft.irfft(
        np.fft.rfft(random.standard_normal((n, _SEGMENTS * size))) * shape, _SEGMENTS * size
    )
    data = (np.eye(n) + 0.5 * random.standard_normal((n, n)) / np.sqrt(n)) @ noise
    return Recording(
        data=data / data.std() * (2e-6 if pick.kind in ("eeg", "bipolar") else 5e-14),
        sfreq=sfreq,
        bandwidth=sfreq / 2,
        channels=channels,
        kinds=(pick.kind,) * n,
        positions=np.array(
            [(pick.geometry or {}).get(name, [np.nan] * 3)[:3] for name in channels]
        ),
        segments=size * (np.arange(_SEGMENTS)[:, None] + np.array([0, 1])),
        name="the probe signal",
    )


def probe_rows(chains: Sequence[Chain]) -> list[Row]:
    """Each chain's features of the probe; none where it needs what only a real file has."""
    replayed = [
        chain._replace(
            cleaning=tuple(s for s in chain.cleaning if s.replayable and not s.needs_all_channels)
        )
        for chain in chains
        if chain.feature.cacheable
    ]
    rows: list[Row] = []
    if replayed:
        cleaner = Cleaner(probe_signal(replayed), replayed)
        with collect_notices():
            for chain in replayed:
                try:
                    rows.append(
                        with_suffix(chain.feature.compute(cleaner.clean(chain)), chain.suffix)
                    )
                except InputError:
                    rows.append({})
    return rows
