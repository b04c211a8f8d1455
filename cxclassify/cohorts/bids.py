"""List the recordings of a BIDS folder, with what its tables say of each."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from cxclassify.errors import InputError, listing, notify
from cxclassify.readers import find_recordings
from cxclassify.tables import read_table, require_column

_SIDECARS = {"channels": ".tsv", "events": ".tsv", "electrodes": ".tsv", "coordsystem": ".json"}


def is_bids(folder: Path) -> bool:
    """Whether a folder is laid out as BIDS."""
    described = (folder / "dataset_description.json").exists() or (
        folder / "participants.tsv"
    ).exists()
    return any(next(folder.glob(f"sub-*/{level}[em]eg"), None) for level in ("", "ses-*/")) or (
        described and any(folder.glob("**/sub-*"))
    )


def _data_root(root: Path, derivatives: bool | str) -> Path:
    if not derivatives:
        return root
    folder = root / "derivatives"
    pipelines = sorted({path.parent.name for path in folder.glob("*/sub-*") if path.is_dir()})
    if isinstance(derivatives, str):
        folder /= derivatives
    elif not any(folder.glob("sub-*")) and len(pipelines) == 1:
        folder /= pipelines[0]
    if not any(folder.glob("sub-*")):
        hint = f" Choose one with --derivative: {listing(pipelines)}." if pipelines else ""
        raise InputError(f"{folder}: there are no sub-* folders here.{hint}")
    return folder


def _keyed_rows(path: Path, column: str, prefix: str) -> dict[str, dict[str, str]]:
    if not path.exists():
        return {}
    table = read_table(path, (column,))
    keys = table.pop(require_column(table, column, path))
    rows: dict[str, dict[str, str]] = {}
    for line, key in keys.items():
        row = table.loc[line].to_dict()
        name = prefix + re.sub(f"^{prefix}", "", key, flags=re.I)
        if key and rows.setdefault(name, row) != row:
            raise InputError(f"{path}, line {line}: {key} is listed twice, with different values.")
    return rows


def _sidecars(bids_path: Any) -> dict[str, Path]:
    wanted = {name: (name, extension) for name, extension in _SIDECARS.items()}
    wanted["json"] = (bids_path.suffix, ".json")
    found = {
        name: bids_path.find_matching_sidecar(*kind, on_error="ignore")
        for name, kind in wanted.items()
    }
    return {name: Path(path).absolute() for name, path in found.items() if path}


def _home(root: Path) -> Path:
    """The folder with participants.tsv, which for a folder of derivatives lies above it."""
    above = root.absolute().parents[:2] if "derivatives" in root.absolute().parts else ()
    return next(
        (folder for folder in (root, *above) if (folder / "participants.tsv").exists()), root
    )


def _is_of_a_person(path: Path, entities: dict[str, Any]) -> bool:
    """Leave out other modalities, empty rooms, calibrations and the later parts of a split file."""
    datatype, suffix = path.parent.name, path.name.split(".")[0].rpartition("_")[2]
    return (
        datatype in ("eeg", "meg")
        and suffix in (datatype, "epo", "raw")
        and entities["subject"] != "emptyroom"
        and entities["task"] != "noise"
        and entities["acquisition"] not in ("calibration", "crosstalk")
        and int(entities["split"] or 1) <= 1
    )


def list_bids(
    root: Path, derivatives: bool | str
) -> tuple[pd.DataFrame, dict[str, dict[str, Path]]]:
    """A row for each recording, and the sidecar files of each."""
    from mne_bids import BIDSPath, get_entities_from_fname

    data_root = _data_root(root, derivatives)
    home = _home(root)
    people = _keyed_rows(home / "participants.tsv", "participant_id", "sub-")
    usual = BIDSPath(root=data_root).entities
    rows, sidecars = [], {}
    for folder in sorted(path for path in data_root.glob("sub-*") if path.is_dir()):
        sessions = _keyed_rows(
            home / folder.name / f"{folder.name}_sessions.tsv", "session_id", "ses-"
        )
        for path in find_recordings(folder)[0]:
            datatype = path.parent.name
            entities = get_entities_from_fname(path.name, on_error="ignore")
            if not _is_of_a_person(path, entities):
                continue
            name = path.relative_to(root).as_posix()
            known = {k: v for k, v in entities.items() if v and k in usual}
            sidecars[name] = _sidecars(
                BIDSPath(**known, root=data_root, datatype=datatype, suffix=datatype, check=False)
            )
            rows.append(
                people.get(folder.name, {})
                | sessions.get(f"ses-{entities['session']}", {})
                | {key: value for key, value in known.items() if key != "split"}
                | {"datatype": datatype, "subject": folder.name, "recording": name}
            )
    if not rows:
        hint = (
            " For derivatives/, add --derivatives."
            if not derivatives and (root / "derivatives").is_dir()
            else ""
        )
        raise InputError(
            f"{data_root}: there are no EEG or MEG recordings in its sub-* folders.{hint}"
        )
    if absent := sorted(set(people) - {row["subject"] for row in rows} - {"sub-emptyroom"}):
        notify(
            "no-file", f"{listing(absent)}: listed in participants.tsv, but without a recording."
        )
    return pd.DataFrame(rows, dtype=object).fillna(""), sidecars
