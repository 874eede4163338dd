"""Finding the best fit with no starting guess.

A rough match of logarithms comes first. It has a wide basin, since it weighs the first ten cases
as much as a peak of ten million. The chosen loss then finishes from the best rough matches.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ode.fitting.losses import Loss, best_dispersion
from ode.fitting.problem import Problem
from ode.solvers import SolverError

_GUESSES_PER_UNKNOWN = 20
_ROUGH = Loss("logarithms")

Residuals = Callable[[np.ndarray], np.ndarray]


class Optimum(NamedTuple):
    x: np.ndarray
    cost: float
    converged: bool


def search(
    problem: Problem, loss: Loss, guesses: Sequence[np.ndarray]
) -> tuple[list[Optimum], Loss]:
    """The optima found, best first, and the loss with its dispersion estimated."""
    observed = problem.observations.values
    low, high = problem.likely
    spread = low + (high - low) * _evenly_spread(_GUESSES_PER_UNKNOWN * len(low), len(low))
    tried = [(x, _expected(problem, x)) for x in spread]

    def ranked(loss: Loss) -> list[np.ndarray]:
        costs = [np.sum(loss.residuals(observed, expected) ** 2) for _, expected in tried]
        return [tried[index][0] for index in np.argsort(costs)]

    rough = _distinct(
        descend(problem, partial(residuals, problem, _ROUGH), x, tolerance=1e-4, patience=40)
        for x in ranked(_ROUGH)[: 2 + len(low)]
    )
    loss = _refined(problem, loss, rough[0].x)
    starts = [*(optimum.x for optimum in rough[:3]), ranked(loss)[0], *guesses]
    optima = _distinct(descend(problem, partial(residuals, problem, loss), x) for x in starts)
    for _ in range(10):
        before, loss = loss, _refined(problem, loss, optima[0].x)
        if loss == before:
            break
        optima = _distinct(descend(problem, partial(residuals, problem, loss), o.x) for o in optima)
        if abs(np.log(loss.dispersion / before.dispersion)) < 0.01:
            break
    return optima, loss


def residuals(problem: Problem, loss: Loss, x: np.ndarray) -> np.ndarray:
    return loss.residuals(problem.observations.values, _expected(problem, x))


def descend(
    problem: Problem,
    residuals: Residuals,
    x: np.ndarray,
    *,
    tolerance: float = 1e-9,
    patience: int = 150,
) -> Optimum:
    """The nearest minimum of the sum of squares, within the problem's bounds."""
    from scipy.optimize import least_squares

    # SciPy scales its difference steps and its first stride by |x|, which means nothing for a
    # logarithm. Shifting the start to 1 makes both absolute.
    shift = np.clip(x, *problem.bounds) - 1
    result = least_squares(
        lambda shifted: residuals(np.clip(shifted + shift, *problem.bounds)),
        np.clip(np.ones(len(x)), *(problem.bounds - shift)),
        jac=lambda shifted: _jacobian(problem, residuals, shifted + shift),
        bounds=problem.bounds - shift,
        ftol=tolerance,
        xtol=max(tolerance, 1e-8),
        gtol=1e-14,
        max_nfev=patience,
    )
    return Optimum(np.clip(result.x + shift, *problem.bounds), 2 * result.cost, result.status > 0)


def _jacobian(problem: Problem, residuals: Residuals, x: np.ndarray) -> np.ndarray:
    from scipy.optimize import approx_fprime

    x = np.clip(x, *problem.bounds)
    return approx_fprime(x, residuals, np.where(x + 1e-6 > problem.bounds[1], -1e-6, 1e-6))


def _expected(problem: Problem, x: np.ndarray) -> np.ndarray:
    try:
        return problem.expected(x)
    except SolverError:  # A guess that cannot be solved is simply a very bad one.
        return np.full(len(problem.observations.days), 1e3 * problem.population)


def _refined(problem: Problem, loss: Loss, x: np.ndarray) -> Loss:
    if loss.name != "negative-binomial":
        return loss
    return Loss(loss.name, best_dispersion(problem.observations.values, _expected(problem, x)))


def _distinct(optima: Iterable[Optimum]) -> list[Optimum]:
    kept: list[Optimum] = []
    for optimum in sorted(optima, key=lambda optimum: optimum.cost):
        if all(np.abs(optimum.x - other.x).max() > 0.02 for other in kept):
            kept.append(optimum)
    return kept


def _evenly_spread(count: int, dimensions: int) -> np.ndarray:
    from scipy.stats.qmc import Halton

    return Halton(dimensions, scramble=False).random(count + 1)[1:]
