"""The public names of the rooms `signals`, `readers` and `cohorts`."""

from cxclassify.cohorts import Cohort, read_cohort
from cxclassify.readers import as_recording, read_recording
from cxclassify.signals import Recording

__all__ = ["Cohort", "Recording", "as_recording", "read_cohort", "read_recording"]
