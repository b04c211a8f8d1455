"""List recordings from a table of files, or from a folder for each class."""

import os
import re
from collections import Counter
from pathlib import Path

import pandas as pd

from cxclassify.errors import InputError, listing, notify, raise_all
from cxclassify.readers import find_recordings, main_file
from cxclassify.tables import find_column, read_table, require_column, tidy

FILE_COLUMNS = ("file", "filename", "path", "filepath", "files")
SUBJECT_COLUMNS = (
    "subject",
    "subject_id",
    "participant_id",
    "participant",
    "patient_id",
    "person",
    "person_id",
    "id",
)
FOLDER_LABEL = "class"


def _stem(name: str) -> str:
    return re.sub(r"(\.fif)?\.\w+$", "", name.rpartition("/")[2])


def _people_from_names(names: list[str]) -> list[str]:
    """Without a subject column, a file's name is its person, less any run or session."""
    stems = [_stem(name) for name in names]
    people = [
        re.sub(r"^(sub-[^_]+)_.*|[ _-]+(run|ses|session|visit)[ _-]?\d+.*", r"\1", stem, flags=re.I)
        for stem in stems
    ]
    roots = Counter(re.sub(r"(?<=\d)[ _-]\w{1,12}$", "", person) for person in set(people))
    if alike := [root for root, count in roots.items() if count > 1]:
        notify(
            "repeated-people",
            f"Several files start with each of {listing(alike, 3)}, and are taken for different "
            "people. "
            "If they are not, list them in a table with a 'subject' column.",
        )
    if shared := [stem for stem, count in Counter(stems).items() if count > 1]:
        notify(
            "repeated-people",
            f"Files of the same name ({listing(shared, 3)}) are taken for one person. "
            "If they are not, list them in a table with a 'subject' column.",
        )
    return people


def locate(cell: str, folder: Path) -> Path:
    """The file that a cell names, from the table's folder, as Windows or macOS would find it."""
    path = (
        folder / Path(cell.replace("\\", "/")).expanduser()
        if cell.startswith("~/")
        else folder / cell.replace("\\", "/")
    )

    def plain(name: str) -> str:
        return tidy(name).casefold()

    def respelled(place: Path) -> Path:
        if place.exists() or place.is_symlink() or place.parent == place:
            return place
        parent = respelled(place.parent)
        matches = (
            [p for p in parent.iterdir() if plain(p.name) == plain(place.name)]
            if parent.is_dir()
            else []
        )
        return matches[0] if len(matches) == 1 else place

    try:
        return respelled(path)
    except OSError as error:
        raise InputError(
            f"{folder}: {cell[:80]!r} cannot name a file ({error.strerror})."
        ) from None


def with_subjects(table: pd.DataFrame, names: list[str], source: Path) -> pd.DataFrame:
    """Give a table its ``subject`` column, from whichever column names people."""
    column = find_column(table, *SUBJECT_COLUMNS)
    # A column "patient" names people, unless it only says who is one.
    if (
        column is None
        and (column := find_column(table, "patient"))
        and table[column].nunique() <= 2
    ):
        column = None
    if column is None:
        return table.assign(subject=_people_from_names(names))
    raise_all(
        f"{source}, line {line}: the {column!r} cell is empty."
        for line in table.index[table[column] == ""]
    )
    return table.rename(columns={column: "subject"})


def list_table(path: Path) -> pd.DataFrame:
    """A row for each recording that a cohort table lists."""
    table = read_table(path, FILE_COLUMNS)
    column = find_column(table, *FILE_COLUMNS) or require_column(table, "file", path)
    if len(empty := table.index[table[column] == ""]):
        notify("no-file", f"lines without a file were left out: {listing(empty)}.", str(path))
    table = table.drop(index=empty).rename(columns={"recording": "recording_id"})
    if table.empty:
        raise InputError(f"{path}: no row names a file.")
    names = [cell.replace("\\", "/") for cell in table.pop(column)]
    seen: dict[Path, int] = {}
    problems = []
    for line, name in zip(table.index, names, strict=True):
        file = main_file(Path(os.path.normpath(locate(name, path.parent).absolute())))
        if (first := seen.setdefault(file, line)) != line:
            problems.append(f"{path}, line {line}: {name} is also listed on line {first}.")
    raise_all(problems)
    return with_subjects(table, names, path).assign(recording=names)


def list_folder(folder: Path) -> pd.DataFrame:
    """A row for each recording below a folder. Its subfolders are classes, and theirs people."""
    files, strays = find_recordings(folder)
    tables = [
        path.name
        for path in strays
        if path.parent == folder and path.suffix in (".csv", ".tsv", ".xlsx")
    ]
    hint = f" To use a cohort table, give its path: {folder / tables[0]}" if tables else ""
    if not files:
        raise InputError(f"{folder}: there are no recordings in this folder.{hint}")
    if strays:
        notify(
            "ignored",
            f"Not read as recordings: {listing((p.relative_to(folder) for p in strays), 5)}.{hint}",
        )
    parts = [file.relative_to(folder).parts for file in files]
    names = ["/".join(part) for part in parts]
    loose = iter(
        _people_from_names([name for name, part in zip(names, parts, strict=True) if len(part) < 3])
    )
    table = pd.DataFrame(
        {
            "subject": [part[1] if len(part) > 2 else next(loose) for part in parts],
            "recording": names,
        },
        dtype=object,
    )
    if any(len(part) > 1 for part in parts):
        table[FOLDER_LABEL] = [part[0] if len(part) > 1 else "" for part in parts]
    return table
