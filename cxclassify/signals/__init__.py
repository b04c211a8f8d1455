"""What a recording is: its signal, its channels and their places."""

from cxclassify.signals.channels import (
    electrode_name, identify, standard_electrodes, standard_positions, usual_order,
)  # fmt: skip
from cxclassify.signals.convert import from_array, from_mne, segments_of, to_info
from cxclassify.signals.recording import Annotation, Recording, covered, restricted, stretches
from cxclassify.signals.scalp import REGIONS, flattened, head_centre, regions, sides, spread_out
