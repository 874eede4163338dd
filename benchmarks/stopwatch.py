"""Timing for the benchmarks, on machines whose speed changes from one second to the next.

The sides of a contest take turns, round by round, and each round gives a ratio of its own.
"""

import argparse
import math
import statistics
import sys
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from fnmatch import fnmatch
from typing import NamedTuple

SHORTEST_TURN = 0.02  # Seconds.
MOST_ROUNDS = 25


class Side(NamedTuple):
    """One way to do a job. `turn` does it, and gives the seconds that one unit of it took."""

    name: str
    turn: Callable[[], float]


class Contest(NamedTuple):
    title: str
    ours: Side
    rivals: Sequence[Side]
    fewest_rounds: int = 5


class Result(NamedTuple):
    """Our times and a rival's, round by round. A ratio above 1 means that we are faster."""

    rival: str
    ours: Sequence[float]
    theirs: Sequence[float]

    @property
    def ratios(self) -> list[float]:
        return [theirs / ours for ours, theirs in zip(self.ours, self.theirs, strict=True)]

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)

    def cells(self) -> list[str]:
        """The rival's name, our time, its time, and the ratio with its range."""
        spread = f"{figure(min(self.ratios))} to {figure(max(self.ratios))}"
        times = (duration(statistics.median(side)) for side in (self.ours, self.theirs))
        return [self.rival, *times, f"{figure(self.ratio)} ({spread})"]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def repeated(name: str, measure: Callable[[], float], units: float = 1) -> Side:
    """`measure` times `units` of the job by itself. A turn repeats it for as long as is needed."""

    def turn() -> float:
        deadline, times = time.perf_counter() + SHORTEST_TURN, [measure()]
        while time.perf_counter() < deadline:
            times.append(measure())
        return statistics.fmean(times) / units

    return Side(name, turn)


def timed(name: str, work: Callable[[], object], units: float = 1) -> Side:
    """Work that does `units` of the job. It is run once here, to compile and warm it."""
    work()
    return repeated(name, lambda: seconds(work), units)


def take_turns(sides: Sequence[Side], fewest_rounds: int, budget: float) -> list[list[float]]:
    """Each side's times. Rounds go on until `budget` seconds are spent."""
    times: list[list[float]] = [[] for _ in sides]
    order, deadline = list(range(len(sides))), time.monotonic() + budget
    for done in range(max(MOST_ROUNDS, fewest_rounds)):
        if done >= fewest_rounds and time.monotonic() >= deadline:
            break
        for index in order:
            times[index].append(sides[index].turn())
        order.reverse()  # So that no side always inherits another's caches.
    return times


def fastest(sides: Sequence[Side]) -> Side:
    """The best of several ways to use a baseline, by a short trial."""
    times = take_turns(sides, 3, 0)
    return sides[min(range(len(sides)), key=lambda index: min(times[index]))]


def race(contest: Contest, budget: float) -> list[Result]:
    ours, *theirs = take_turns([contest.ours, *contest.rivals], contest.fewest_rounds, budget)
    return [Result(r.name, ours, times) for r, times in zip(contest.rivals, theirs, strict=True)]


def figure(number: float) -> str:
    """Three significant digits, without an exponent."""
    rounded = float(f"{number:.3g}")
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(rounded)))}f}"


def duration(elapsed: float) -> str:
    units = ((1, "s"), (1e-3, "ms"), (1e-6, "µs"))
    scale, unit = next((pair for pair in units if elapsed >= pair[0]), (1e-9, "ns"))
    return f"{figure(elapsed / scale)} {unit}"


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_headings(headings: Sequence[str]) -> None:
    print_row(headings)
    print("|---" * len(headings) + "|")


def chosen_rows(description: str, names: Collection[str], budget: float) -> tuple[list[str], float]:
    """The rows that the command line asks for, and the seconds to spend timing each."""
    parser = argparse.ArgumentParser(
        description=description,
        epilog="rows:\n  " + "\n  ".join(names),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("rows", nargs="*", help="names or patterns such as 'burn-*'; default: all")
    parser.add_argument("--seconds", type=float, default=budget, help="to spend timing each row")
    options = parser.parse_args()
    patterns = options.rows or ["*"]
    for pattern in patterns:
        if not any(fnmatch(name, pattern) for name in names):
            parser.error(f"no row is called {pattern!r}; choose from {', '.join(names)}")
    return [n for n in names if any(fnmatch(n, pattern) for pattern in patterns)], options.seconds


def require(agrees: object, what: str) -> None:
    """Stop, rather than time two things that do different jobs."""
    if not agrees:
        sys.exit(f"The answers differ: {what}.")
