"""Compartmental epidemic models: solve them, compare them, and fit them to case counts."""

from ode.catalogue import MODELS, PRESETS
from ode.model import Flow, Model
from ode.solution import Solution, solve

__all__ = ["MODELS", "PRESETS", "Flow", "Model", "Solution", "solve"]
