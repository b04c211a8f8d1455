"""Compute feature rows once for each recording, in parallel and through the cache."""

import hashlib
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from cxclassify.errors import InputError, collect_notices, notify
from cxclassify.evaluation.cache import Cache
from cxclassify.evaluation.describe import cache_key
from cxclassify.evaluation.runner import Runner
from cxclassify.features.base import Row
from cxclassify.features.sets import Chain, Cleaner
from cxclassify.recordings import Recording, as_recording
from cxclassify.recordings.text import read_bytes


class Extracted(NamedTuple):
    """One recording's hash and rate, and for each chain its row and what its cleaning left."""

    digest: str
    sfreq: float
    rows: list[Row]
    cleaned: list[dict[str, Any]]
    reused: int


def _key(chain: Chain, steps: str | None, digest: str, recording: Recording) -> str | None:
    if steps is None or not chain.feature.cacheable:
        return None
    files = [
        hashlib.sha256(read_bytes(path)).hexdigest()
        for step in chain.cleaning
        for path in step.files(recording)
    ]
    return cache_key(digest, steps, files)


def _compute(chain: Chain, cleaner: Cleaner) -> dict[str, Any]:
    with collect_notices() as notices:
        recording = cleaner.clean(chain)
        row = chain.feature.compute(recording)
    onsets, size = recording.epoch_layout()
    cleaned = {**recording.log, "kept": len(onsets), "epoch_seconds": size / recording.sfreq}
    return {"row": row, "cleaned": cleaned, "notices": [notice[:2] for notice in notices]}


def _extract(
    source: Any, chains: Sequence[Chain], step_keys: Sequence[str | None], cache: Cache
) -> Extracted:
    recording = as_recording(source)
    name, digest, sfreq = recording.name, recording.digest(), recording.sfreq
    keys = [
        _key(chain, steps, digest, recording)
        for chain, steps in zip(chains, step_keys, strict=True)
    ]
    entries = [cache.get(key) for key in keys]
    missing = [i for i, entry in enumerate(entries) if entry is None]
    cleaner = Cleaner(recording, [chains[i] for i in missing])
    del recording  # so that the cleaner can let it go
    done: dict[str | None, Any] = {}
    for i in missing:
        if keys[i] is None or keys[i] not in done:
            done[keys[i]] = _compute(chains[i], cleaner)
            cache.put(keys[i], done[keys[i]])
        entries[i] = done[keys[i]]
    for entry in entries:
        for code, message in entry["notices"]:
            notify(code, message, name)
    return Extracted(
        digest,
        sfreq,
        [entry["row"] for entry in entries],
        [entry["cleaned"] for entry in entries],
        len(chains) - len(missing),
    )


def extract(
    sources: Sequence[Any], chains: Sequence[Chain], runner: Runner
) -> Iterator[Extracted | InputError]:
    """Run every chain on every recording. Each worker reads its own file, and only once."""
    keys = [cache_key(chain.cleaning, chain.feature) for chain in chains]
    for result in runner.attempt(
        _extract, [(source, chains, keys, runner.cache) for source in sources], "Features"
    ):
        if isinstance(result, Extracted):
            runner.tally.update(reused=result.reused, computed=len(chains) - result.reused)
            # Every recording brings its own copy of the same names.
            result.rows[:] = [
                {sys.intern(name): value for name, value in row.items()} for row in result.rows
            ]
        yield result
