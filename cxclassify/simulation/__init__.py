"""The Kuramoto model, and cohorts simulated with it."""

from cxclassify.simulation.cohorts import simulate_cohort
from cxclassify.simulation.kuramoto import kuramoto, lesion, order_parameter

__all__ = ["kuramoto", "lesion", "order_parameter", "simulate_cohort"]
