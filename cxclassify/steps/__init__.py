"""What a step is, and which there are."""

from cxclassify.steps.base import Step, Steps, active, configured, flat_steps, try_out
from cxclassify.steps.declaration import Declaration, Parameters, Plugin, Section, is_step_name
from cxclassify.steps.description import cache_key, describe, versions
from cxclassify.steps.parameters import Count, Names, Positive, Share
from cxclassify.steps.registry import (
    Kind, declaration_of, declarations, declare, declared, enter, entry_points, family_finder,
)  # fmt: skip
