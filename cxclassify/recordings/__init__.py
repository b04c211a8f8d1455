"""Recordings, the files they come from, and cohorts of them."""

from cxclassify.recordings.cohort import Cohort, read_cohort
from cxclassify.recordings.files import as_recording, read_recording
from cxclassify.recordings.recording import Recording

__all__ = ["Cohort", "Recording", "as_recording", "read_cohort", "read_recording"]
