"""95% intervals: how far a quantity can move, with the rest refitted, before the fit is too poor.

How poor is "too poor" comes from the scatter of the counts that matter for that quantity (the
sandwich estimate, HC3 of MacKinnon and White 1985). So the intervals hold when large counts
scatter more than small ones, or more than the loss assumes.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ode.fitting.losses import Loss
from ode.fitting.problem import Problem
from ode.fitting.search import Optimum, descend, residuals

Quantity = Callable[[np.ndarray], float]

_FURTHEST = 25.0  # In the optimiser's units: a factor of e^25.


class Uncertainty:
    def __init__(self, problem: Problem, loss: Loss, best: Optimum) -> None:
        self.problem, self.loss, self.best = problem, loss, best
        observed, expected = problem.observations.values, problem.expected(best.x)
        spread = loss.spread(expected)
        self.errors = (observed - expected) / spread
        self.informative = (observed != 0) | (expected > min(0.5, expected.max() / 100))
        self.freedom = max(int(self.informative.sum()) - len(best.x), 1)

        jacobian = _derivatives(problem, problem.expected, best.x) / spread[:, None]
        left, strengths, right = np.linalg.svd(jacobian, full_matrices=False)
        self.resolution = 1e-5 * float(np.linalg.norm(expected / spread))
        seen = strengths > max(2e-6 * strengths[0], self.resolution / 100)
        self.blind = right[~seen]  # Directions in which the expected counts do not change.
        self.response = (right[seen].T / strengths[seen]) @ left[:, seen].T  # d(estimate)/d(error)
        self.leverage = np.minimum((left[:, seen] ** 2).sum(axis=1), 0.9)

    def interval(self, quantity: Quantity) -> tuple[float, float]:
        """Where the data set no limit, an end is at the edge of the search."""
        centre = quantity(self.best.x)
        gradient = _derivatives(self.problem, quantity, self.best.x)
        if not gradient.any():
            return centre, centre
        influence, unseen = gradient @ self.response, self.blind @ gradient
        if np.linalg.norm(unseen) > 0.01 * np.linalg.norm(gradient):
            reach, width = max(self._assumed_reach(), self.resolution), 1.0
            path = unseen @ self.blind / (unseen @ unseen)
        else:
            reach = max(self._assumed_reach(), self._measured_reach(influence))
            width = reach * float(np.linalg.norm(influence))
            path = self.response @ influence / (influence @ influence)
        if width < 1e-3:  # Too narrow for the model's curvature to show.
            return centre - width, centre + width
        low, high = (self._profile_end(quantity, path, reach, side * width) for side in (-1, 1))
        return centre - low, centre + high

    def rivals(self, others: list[Optimum]) -> list[Optimum]:
        """The other optima that fit about as well as the best."""
        allowed = max(self._assumed_reach(), self.resolution) ** 2
        return [other for other in others if other.cost < self.best.cost + allowed]

    def misses_in_runs(self) -> bool:
        """Whether neighbouring counts fall on one side of the curve far too often for chance."""
        observed = self.problem.observations.values[self.informative]
        misses = np.abs(observed - self.problem.expected(self.best.x)[self.informative])
        signs = np.sign(self.errors[self.informative]) * (misses > 0.5 + 1e-4 * np.abs(observed))
        return bool(signs[1:] @ signs[:-1] > 3 * np.sqrt(len(signs)))

    def _typical_variance(self) -> float:
        if self.loss.name == "least-squares":
            return float(self.errors @ self.errors / self.freedom)
        return 1.0 if self.loss.name == "poisson" else 1 + len(self.best.x) / self.freedom

    def _assumed_reach(self) -> float:
        """The root of the rise in the loss at an interval's ends, if the loss suits the noise."""
        from scipy.special import stdtrit

        return float(stdtrit(self.freedom, 0.975) * np.sqrt(self._typical_variance()))

    def _measured_reach(self, influence: np.ndarray) -> float:
        """The same from the scatter of the counts, each weighed by its pull on the estimate."""
        from scipy.special import stdtrit

        weights = influence**2 / (influence @ influence)
        variance = weights @ (self.errors / (1 - self.leverage)) ** 2
        # Satterthwaite: a variance that rests on a few counts has few degrees of freedom.
        freedom = min(1 / (weights @ weights), self.freedom)
        return float(stdtrit(freedom, 0.975) * np.sqrt(variance))

    def _profile_end(
        self, quantity: Quantity, path: np.ndarray, reach: float, width: float
    ) -> float:
        """How far the quantity goes, on the side of `width`, before the loss rises by reach²."""
        from scipy.optimize import brentq

        problem, side, centre = self.problem, np.sign(width), quantity(self.best.x)
        distance = min(abs(width), 1.0)
        stiffness, patience = 100 * reach / distance, 25
        tolerance = 1e-2 * reach**2 / (self.best.cost + reach**2)
        if len(self.blind):  # The valley may be exactly flat, and far narrower than it is long.
            stiffness, patience, tolerance = max(stiffness, 1e5 * self.resolution), 60, 1e-6
        inside = (0.0, self.best.x)
        on_bound = (np.abs(self.best.x - problem.bounds) < 0.01).any(axis=0)

        @cache
        def rise(distance: float) -> float:
            """The root of the rise with the quantity held that far off, as a share of `reach`."""
            nonlocal inside

            def held(x: np.ndarray) -> np.ndarray:
                slack = quantity(x) - centre - side * distance
                return np.append(residuals(problem, self.loss, x), stiffness * slack)

            guess = inside[1] + side * (distance - inside[0]) * path
            # A rate near 0 has too little pull to be refitted, so it is tried further up as well.
            freed = [np.where(on_bound, np.clip(guess, *problem.likely), guess)] * any(on_bound)
            tries = (
                descend(problem, held, start, tolerance=tolerance, patience=patience)
                for start in (guess, *freed)
            )
            x = min(tries, key=lambda optimum: optimum.cost).x
            cost = np.sum(residuals(problem, self.loss, x) ** 2)
            share = float(np.sqrt(max(cost - self.best.cost, 0)) / reach)
            if share < 1:
                inside = (distance, x)
            return share

        def miss(distance: float) -> float:
            """Within a twentieth counts as a hit: over so short a way, the rise is proportional."""
            off = rise(distance) - 1 if distance else -1
            return off if abs(off) > 0.05 else 0.0

        nearer = 0.0
        while miss(distance) < 0:
            reached = abs(quantity(inside[1]) - centre)
            if distance > _FURTHEST or reached < 0.9 * distance:
                return reached  # It has met a bound, or a wall in the loss.
            nearer, distance = distance, distance / max(rise(distance) ** 1.5, 0.4)
        distance = brentq(miss, nearer, distance, rtol=0.01)
        return distance if miss(distance) else distance / rise(distance)


def _derivatives(problem: Problem, function: Callable, x: np.ndarray) -> np.ndarray:
    """Central differences, one-sided at a bound. The last axis is that of `x`."""
    slopes = []
    for step in 1e-4 * np.eye(len(x)):
        before, after = np.clip([x - step, x + step], *problem.bounds)
        slopes.append((function(after) - function(before)) / (after - before).sum())
    return np.array(slopes).T
