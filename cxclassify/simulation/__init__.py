"""The Kuramoto model, and cohorts simulated with it."""

from cxclassify.simulation.cohorts import (
    check_own_folder, demo_people, simulate_cohort, write_cohort,
)  # fmt: skip
from cxclassify.simulation.kuramoto import kuramoto, order_parameter
from cxclassify.simulation.networks import TEN_TWENTY, default_network, lesioned, read_network

__all__ = ["kuramoto", "lesioned", "order_parameter", "simulate_cohort"]
