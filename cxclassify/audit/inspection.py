"""Look a cohort over before a long run, and find every problem at once."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
from sklearn.base import BaseEstimator

from cxclassify.audit.duplicates import copies
from cxclassify.audit.fingerprints import Fingerprint
from cxclassify.cohorts import Cohort
from cxclassify.errors import InputError, collect_notices, notify, notify_all
from cxclassify.extraction import Header, pick_step, read_header, take_apart, with_layout
from cxclassify.features import Row
from cxclassify.preprocessing import PickChannels, Preprocessor
from cxclassify.readers import RecordingFile
from cxclassify.workers import Runner


class Inspection(NamedTuple):
    """A row for each recording, the unreadable files, and what would stop this pipeline."""

    table: pd.DataFrame
    unreadable: list[str]
    problems: list[str]


def _clean(
    file: RecordingFile, pick: PickChannels, steps: Sequence[Preprocessor]
) -> tuple[str, Row, str]:
    recording = file.load()
    try:
        fingerprint = Fingerprint().compute(pick.apply(recording))
        for step in steps:
            recording = step.apply(recording)
    except InputError as error:
        return "", {}, str(error)
    kept = len(recording.epoch_layout()[0])
    return f"{kept} of {recording.log.get('epochs', kept)}", fingerprint, ""


def inspect_cohort(cohort: Cohort, pipeline: BaseEstimator, runner: Runner) -> Inspection:
    """Read and clean every file as the pipeline would, without computing features."""
    notify_all(cohort.notices)
    parts = take_apart(pipeline)
    looked = list(
        runner.attempt(read_header, [(file, pick_step(parts)) for file in cohort], "Headers")
    )
    headers = {i: header for i, header in enumerate(looked) if isinstance(header, Header)}
    unreadable = [str(error) for error in looked if isinstance(error, InputError)]
    problems = []
    comparable = False
    try:
        with collect_notices() as notices:
            parts, comparable = (
                (with_layout(parts, list(headers.values())), True) if headers else (parts, False)
            )
        notify_all(notices)
    except InputError as error:
        problems += [
            line.strip() for line in str(error).splitlines() if not line.endswith("problems:")
        ]
    tasks = [(cohort[i], pick_step(parts), [step for _, step in parts.cleaning]) for i in headers]
    cleaned = dict(zip(headers, runner.attempt(_clean, tasks, "Cleaning"), strict=True))
    unreadable += [str(result) for result in cleaned.values() if isinstance(result, InputError)]
    done = {i: result for i, result in cleaned.items() if not isinstance(result, InputError)}
    problems += [problem for _, _, problem in done.values() if problem]
    usable = [i for i, (_, fingerprint, _) in done.items() if fingerprint]
    for first, second in copies([done[i][1] for i in usable]) if comparable and usable else []:
        notify(
            "duplicate-recording",
            f"{cohort[usable[first]].name} and {cohort[usable[second]].name} hold the same signal.",
        )
    facts = {
        i: {
            "kind": h.kind,
            "channels": len(h.channels),
            "sfreq": h.sfreq,
            "duration": h.duration,
            "epochs": done.get(i, [""])[0],
            "names": h.channels,
            "unused": h.others,
        }
        for i, h in headers.items()
    }
    known = cohort.table[["subject", "recording"]].assign(
        label=cohort.table[cohort.label] if cohort.label else ""
    )
    columns = ["kind", "channels", "sfreq", "duration", "epochs", "names", "unused"]
    return Inspection(
        known.join(pd.DataFrame(list(facts.values()), list(facts), columns)), unreadable, problems
    )
