"""Reports, and their figures as functions that draw on Matplotlib axes."""

from cxclassify.report.audit_words import all_clear
from cxclassify.report.brain import (
    plot_connectivity,
    plot_feature,
    plot_hubs,
    plot_loess,
    plot_scalp_map,
    plot_spectra,
)
from cxclassify.report.methods import allowing, sample, scheme
from cxclassify.report.page import interval_text, p_text
from cxclassify.report.performance import (
    plot_calibration,
    plot_comparison,
    plot_confusion,
    plot_importance,
    plot_permutation,
    plot_roc,
    plot_scores,
)
from cxclassify.report.style import METRIC_TITLES
from cxclassify.report.writing import write_report, write_score_report

__all__ = [
    "plot_calibration",
    "plot_comparison",
    "plot_confusion",
    "plot_connectivity",
    "plot_feature",
    "plot_hubs",
    "plot_importance",
    "plot_loess",
    "plot_permutation",
    "plot_roc",
    "plot_scalp_map",
    "plot_scores",
    "plot_spectra",
    "write_report",
    "write_score_report",
]
