"""What a recording is: its signal, its channels and their places."""

from cxclassify.signals.channels import identify
from cxclassify.signals.contents import Contents, is_break
from cxclassify.signals.convert import from_array, from_mne, to_info
from cxclassify.signals.labels import electrode_name
from cxclassify.signals.places import standard_electrodes, standard_positions, usual_order
from cxclassify.signals.recording import Annotation, Recording, covered, restricted, stretches
from cxclassify.signals.scalp import REGIONS, flattened, head_centre, regions, sides, spread_out
