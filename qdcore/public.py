"""The public interface, which `qdcore` loads when a name of it is first used."""

from qdcore.analyses.comparison import Comparison, compare_models
from qdcore.analyses.diagnose import Diagnosis, diagnose
from qdcore.analyses.fit import FitResult, fit
from qdcore.analyses.groups import compare_groups
from qdcore.analyses.overview import Overview, overview
from qdcore.analyses.power import Power, power
from qdcore.analyses.scan import assess, scan
from qdcore.errors import InputError
from qdcore.estimates.results import Estimate
from qdcore.examples import load_example
from qdcore.groups.results import GroupComparison
from qdcore.inference.results import Assessment, Scan
from qdcore.kernels.convolution import ConvolutionKernel
from qdcore.settings.loading import read_columns

__all__ = [
    "Assessment",
    "Comparison",
    "ConvolutionKernel",
    "Diagnosis",
    "Estimate",
    "FitResult",
    "GroupComparison",
    "InputError",
    "Overview",
    "Power",
    "Scan",
    "assess",
    "compare_groups",
    "compare_models",
    "diagnose",
    "fit",
    "load_example",
    "overview",
    "power",
    "read_columns",
    "scan",
]
