"""The Kuramoto model, and cohorts simulated with it."""

from cxclassify.simulation.cohorts import simulate_cohort
from cxclassify.simulation.kuramoto import kuramoto, order_parameter
from cxclassify.simulation.networks import lesioned

__all__ = ["kuramoto", "lesioned", "order_parameter", "simulate_cohort"]
