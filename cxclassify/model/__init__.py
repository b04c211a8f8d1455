"""Train, save, load and score."""

from cxclassify.model.model import Model
from cxclassify.model.storage import load_model
from cxclassify.model.training import validate

__all__ = ["Model", "load_model", "validate"]
