"""Scikit-learn classifiers for small cohorts."""

from cxclassify.classifiers.calibration import Calibrated
from cxclassify.classifiers.fusion import FamilyFusion
from cxclassify.classifiers.linear import ShrinkageLDA
from cxclassify.classifiers.pnn import PNN, EnhancedPNN

__all__ = ["PNN", "Calibrated", "EnhancedPNN", "FamilyFusion", "ShrinkageLDA"]
