"""What the names of BIDS files say, and which sidecars a recording inherits."""

import os
import re
from pathlib import Path

Sidecars = dict[str, list[Path]]
_KINDS = {"channels.tsv": "channels", "events.tsv": "events", "electrodes.tsv": "electrodes",
          "coordsystem.json": "coordsystem", "eeg.json": "json", "meg.json": "json"}  # fmt: skip


def entities(name: str) -> dict[str, str]:
    """The pairs of key and value in a name. A value may hold hyphens and underscores."""
    stem = name.rpartition("_")[0]
    return dict(re.findall(r"(?:^|_)([a-z]+)-(.+?)(?=_[a-z]+-|$)", stem))


def bids_root(path: Path) -> Path | None:
    """The folder above the sub-* folder that this is, or lies in as BIDS has it."""
    place = Path(os.path.abspath(path))  # noqa: PTH100, since links into an annex are not followed
    for folder in (place, *place.parents[:3]):
        inside = place.relative_to(folder).as_posix()
        usual = re.fullmatch(r"\.|ses-[^/]+|(ses-[^/]+/)?[em]eg(/[^/]+)?", inside)
        if usual and folder.name.startswith("sub-") and folder.is_dir():
            return folder.parent
    return None


def _applies(stated: dict[str, str], own: dict[str, str], kind: str) -> bool:
    """A sidecar has no entity that the recording lacks. Places hold for all that it allows."""
    places = kind in ("electrodes", "coordsystem")
    return all(own.get(key, value if places else None) == value for key, value in stated.items())


def find_sidecars(path: Path) -> Sidecars:
    """The sidecars of each kind that apply to a recording, from the most general to its own."""
    own, found = entities(path.name), Sidecars()
    if "sub" not in own:
        return found
    parents = Path(os.path.abspath(path)).parents  # noqa: PTH100
    root = bids_root(path)
    other = {"eeg": "meg.json", "meg": "eeg.json"}.get(parents[0].name)
    for folder in reversed(parents[: parents.index(root) + 1 if root else 1]):
        files = [
            file for file in folder.glob("[!.]*.*") if file.suffix.lower() in (".tsv", ".json")
        ]
        for file in sorted(files, key=lambda f: (len(entities(f.name).keys() & own), f.name)):
            ending = file.name.rpartition("_")[2].lower()
            if ending in _KINDS.keys() - {other} and _applies(
                entities(file.name), own, _KINDS[ending]
            ):
                found.setdefault(_KINDS[ending], []).append(file)
    return found
