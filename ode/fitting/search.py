"""Finding the best fit with no starting guess.

A rough match of logarithms comes first. It has a wide basin, since it weighs the first ten cases
as much as a peak of ten million. The chosen loss then finishes from the best rough matches.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ode.fitting.losses import Loss, best_dispersion
from ode.fitting.problem import Problem
from ode.solvers import SolverError

_GUESSES_PER_UNKNOWN = 20
_R0_BANDS = (1, 2, 5)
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
    # The seed is fixed, so that a fit is the same every time.
    spread = np.random.default_rng(0).uniform(
        low, high, (_GUESSES_PER_UNKNOWN * len(low), len(low))
    )
    tried = [(x, _expected(problem, x)) for x in spread]

    def ranked(loss: Loss) -> list[np.ndarray]:
        costs = [np.sum(loss.residuals(observed, expected) ** 2) for _, expected in tried]
        return [tried[index][0] for index in np.argsort(costs)]

    rough = _distinct(
        descend(problem, partial(residuals, problem, _ROUGH), x, tolerance=1e-3, patience=40)
        for x in _varied(problem, ranked(_ROUGH))
    )
    loss = _refined(problem, loss, rough[0].x)
    starts = [*(optimum.x for optimum in rough[:3]), *guesses]
    if loss.name == "least-squares":  # It heeds only the peak, which a rough match may miss.
        starts.append(ranked(loss)[0])
    misfit = partial(residuals, problem, loss)
    optima = _distinct(descend(problem, misfit, x, patience=25) for x in starts)
    if not optima[0].converged:  # Only the leader is worth a long walk down a narrow valley.
        optima = _distinct([descend(problem, misfit, optima[0].x), *optima[1:]])
    for _ in range(10):
        before, loss = loss, _refined(problem, loss, optima[0].x)
        if loss == before:
            break
        optima = _distinct(
            descend(problem, partial(residuals, problem, loss), o.x) for o in optima[:2]
        )
        if abs(np.log(loss.dispersion / before.dispersion)) < 0.05:
            break
    return optima, loss


def residuals(problem: Problem, loss: Loss, x: np.ndarray) -> np.ndarray:
    return loss.residuals(problem.observations.values, _expected(problem, x))


def descend(
    problem: Problem,
    residuals: Residuals,
    x: np.ndarray,
    *,
    tolerance: float = 1e-8,
    patience: int = 150,
) -> Optimum:
    """The nearest minimum of the sum of squares, within the problem's bounds."""
    from scipy.optimize import least_squares

    # SciPy's first stride is |x|, which means nothing for a logarithm; it is given x − shift = 1.
    shift = np.clip(x, *problem.bounds) - 1
    low, high = problem.bounds - shift

    @lru_cache(maxsize=1)  # The Jacobian is taken where the residuals have just been.
    def shifted(*moved: float) -> np.ndarray:
        return residuals(np.clip(moved + shift, *problem.bounds))

    def jacobian(moved: np.ndarray) -> np.ndarray:
        here, steps = shifted(*moved), np.diag(np.where(moved + 1e-6 > high, -1e-6, 1e-6))
        return np.array([(shifted(*(moved + step)) - here) / step.sum() for step in steps]).T

    result = least_squares(
        lambda moved: shifted(*moved),
        np.clip(np.ones(len(x)), low, high),
        jac=jacobian,
        bounds=(low, high),
        ftol=tolerance,
        xtol=max(tolerance, 1e-8),
        gtol=1e-14,
        max_nfev=patience,
    )
    return Optimum(np.clip(result.x + shift, *problem.bounds), 2 * result.cost, result.status > 0)


def _varied(problem: Problem, ranked: list[np.ndarray]) -> list[np.ndarray]:
    """The best guess in each band of R0, then the next best.

    A mild, fast disease and a fierce, slow one draw similar curves, so each is a local optimum.
    """
    bands = np.searchsorted(_R0_BANDS, [problem.scenario(x).r0() for x in ranked])
    leaders = [int(np.argmax(bands == band)) for band in np.unique(bands[bands > 0])]
    order = list(dict.fromkeys([*leaders, *range(len(ranked))]))
    return [ranked[index] for index in order[: max(len(leaders), 2 * len(ranked[0]) - 1, 2)]]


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
