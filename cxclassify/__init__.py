"""Diagnostic classifiers from EEG and MEG recordings."""

__version__ = "0.1.0"
