"""What is unknown in a fit, where to look for it, and the counts that each guess implies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ode.fitting.observations import Observations
from ode.formulas import names_in
from ode.model import Model
from ode.parameters import PERIODS, SHARES, Value, overlay
from ode.scenario import Scenario

START = "start"
_DAYS_PER_UNIT = 10  # Moving the start by this much matters about as much as doubling a rate.


@dataclass(frozen=True)
class Unknown:
    """A quantity to estimate. The optimiser sees its logarithm or, for the start, a multiple."""

    name: str
    bounds: tuple[float, float]
    likely: tuple[float, float]

    def encode(self, value: float) -> float:
        value = min(max(value, self.bounds[0]), self.bounds[1])
        return value / _DAYS_PER_UNIT if self.name == START else math.log(value)

    def decode(self, x: float) -> float:
        return float(x * _DAYS_PER_UNIT) if self.name == START else math.exp(x)


@dataclass(frozen=True)
class Problem:
    """Days are counted as the cases count them; a scenario counts them from its start."""

    model: Model
    population: float
    observations: Observations
    start: float
    initial: Mapping[str, float]
    parameters: Mapping[str, Value]
    changes: Mapping[float, Mapping[str, Value]]
    free: Sequence[str]
    free_changes: Mapping[str, tuple[str, float]]  # "beta@30" is ("beta", 30).

    @cached_property
    def unknowns(self) -> list[Unknown]:
        return [Unknown(name, *self._ranges(name)) for name in self.free]

    @cached_property
    def bounds(self) -> np.ndarray:
        """The optimiser's lower and upper limits."""
        return np.array([[u.encode(end) for end in u.bounds] for u in self.unknowns]).T

    @cached_property
    def likely(self) -> np.ndarray:
        """The corners of the box in which the search begins."""
        return np.array([[u.encode(end) for end in u.likely] for u in self.unknowns]).T

    def values(self, x: np.ndarray) -> dict[str, float]:
        return {u.name: u.decode(each) for u, each in zip(self.unknowns, x, strict=True)}

    def inputs(self, x: np.ndarray) -> tuple[float, dict, dict, dict]:
        """The start, initial people, parameters and changes that a guess stands for."""
        values = self.values(x)
        start = values.pop(START, self.start)
        initial, parameters = dict(self.initial), dict(self.parameters)
        dated = {day: dict(new) for day, new in self.changes.items()}
        for name, value in values.items():
            if name in self.free_changes:
                parameter, day = self.free_changes[name]
                dated.setdefault(day, {})[parameter] = value
            else:
                (initial if name in self.model.compartments else parameters)[name] = value
        changes: dict[float, dict] = {}
        for day, new in sorted(dated.items()):
            elapsed = max(day - start, 0)
            changes[elapsed] = overlay(self.model, changes.get(elapsed, {}), new)
        return start, initial, parameters, changes

    def scenario(self, x: np.ndarray) -> Scenario:
        return Scenario(self.model, self.population, *self.inputs(x)[1:])

    def expected(self, x: np.ndarray) -> np.ndarray:
        return self.observations.expected(self.scenario(x), self.values(x).get(START, self.start))

    def _ranges(self, name: str) -> tuple[tuple[float, float], tuple[float, float]]:
        """The limits of a quantity, and the range in which it most likely lies."""
        days, counts = self.observations.days, self.observations.values
        span = max(days[-1] - (days[0] if START in self.free else self.start), 1)
        if name == START:
            return (days[0] - max(5 * span, 365), days[0]), (
                days[0] - span / 2,
                days[0] - span / 50,
            )
        if name in self.model.compartments:
            room = self.population - sum(n for c, n in self.initial.items() if c not in self.free)
            room /= sum(other in self.model.compartments for other in self.free)
            if name not in self.model.infected:
                return (1e-9 * room, room), (room / 100, room / 2)
            first = max(counts[0], min(room / 1000, 1))
            return (1e-9 * min(room, 1), room), (first / 10, first * 10)

        name = self.free_changes[name][0] if name in self.free_changes else name
        if name in SHARES:
            return (1e-6, 1), (0.01, 0.9)
        if name in self.model.parameters or name == "a":
            unit = self._unit(name)
            return (1e-6 * unit, 100 * unit), (min(0.5 / span, 0.05) * unit, 3 * unit)
        if name in PERIODS:
            return (0.01, 1e6), (0.3, max(2 * span, 20))
        return ((1e-3, 1e4), (0.8, 20)) if name == "r0" else ((1e-4, 1e5), (0.3, 100))

    def _unit(self, name: str) -> float:
        """The size of a parameter at which its flow would move everyone in a day."""
        model, people = self.model, np.float64(self.population)
        if name not in model.parameters:
            return float(1 / people)
        flow = next(i for i, flow in enumerate(model.flows) if name in names_in(flow.rate))
        crowd, ones = [people] * len(model.compartments), np.ones(len(model.parameters))
        with np.errstate(all="ignore"):
            rate, doubled = (
                model._rates(0.0, people, *crowd, *(ones + more * np.isin(model.parameters, name)))[
                    flow
                ]
                for more in (0, 1)
            )
        return float(people / rate) if rate > 0 and math.isclose(doubled, 2 * rate) else 1.0
