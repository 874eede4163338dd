"""Compartmental epidemic models: solve them, compare them, and fit them to case counts.

SciPy loads on first use, so importing the package costs only NumPy.
"""

from ode.casefiles.reader import read_cases
from ode.cases import Cases
from ode.catalogue import MODELS, PRESETS
from ode.comparison import Comparison, compare
from ode.fitting.fit import fit
from ode.fitting.result import Fit
from ode.model import Flow, Model
from ode.solution import Solution, solve

__all__ = [
    "MODELS",
    "PRESETS",
    "Cases",
    "Comparison",
    "Fit",
    "Flow",
    "Model",
    "Solution",
    "compare",
    "fit",
    "read_cases",
    "solve",
]
