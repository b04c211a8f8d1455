"""From a file of any format to a `Recording`."""

from cxclassify.readers.arrays import ArrayOptions, typical_amplitude
from cxclassify.readers.discovery import (
    TEXT_SUFFIXES, find_recordings, holds_signal, is_recording_folder, main_file,
)  # fmt: skip
from cxclassify.readers.files import (
    RecordingFile, as_recording, check_present, file_reference, read_recording,
)  # fmt: skip
