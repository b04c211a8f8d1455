"""Steps that reshape a table of features, inside a fold."""

from cxclassify.transforms.base import ChooseVariant, Impute, TableStep
from cxclassify.transforms.covariates import RemoveCovariates
from cxclassify.transforms.projections import Projection
from cxclassify.transforms.tangent import TangentSpace
