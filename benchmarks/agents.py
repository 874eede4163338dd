"""The time of one turn of the agent-based epidemic: `python benchmarks/agents.py`.

A cost that is linear in the people shows as a steady time per person along each row. Half of the
people are infected and the chance of infection is tiny, so every turn does the most work there is:
all move, every case is counted, and every susceptible person looks for contacts.

Exits with status 1 if a turn of a million people takes 100 ms or more.
"""

import math
import statistics
import sys
from collections.abc import Callable

from stopwatch import seconds

from percolation import AgentWorld

CROWDS = (10_000, 100_000, 1_000_000, 4_000_000)
TARGET_PEOPLE, TARGET_SECONDS = 1_000_000, 0.1

# The side of the board for a number of people.
BOARDS: dict[str, Callable[[int], int]] = {
    "one cell": lambda people: 1,
    "50 x 50": lambda people: 50,
    "2 cells a person": lambda people: math.isqrt(2 * people),
    "16 cells a person": lambda people: math.isqrt(16 * people),
    "17 cells a person": lambda people: math.isqrt(17 * people),
    "10^9 x 10^9": lambda people: 10**9,
}


def seconds_a_turn(people: int, side: int, contact: str) -> float:
    """The median of several turns, after one that compiles the kernel and touches the memory."""
    world = AgentWorld(
        infection=1e-9,
        death=1e-4,
        recovery=1e-4,
        susceptible=people // 2,
        infected=people // 2,
        size=side,
        contact=contact,
        seed=1,
    )
    world.step()
    return statistics.median(seconds(world.step) for _ in range(max(5, 1_000_000 // people)))


def main() -> int:
    print("Milliseconds a turn (nanoseconds a person), on one thread\n")
    print(f"{'board':<18}{'contact':<8}" + "".join(f"{people:>16,}" for people in CROWDS))
    slowest = 0.0
    for board, side in BOARDS.items():
        for contact in ("cell", "moore"):
            times = {people: seconds_a_turn(people, side(people), contact) for people in CROWDS}
            cells = (f"{1e3 * t:.2f} ({1e9 * t / people:.0f})" for people, t in times.items())
            print(f"{board:<18}{contact:<8}" + "".join(f"{cell:>16}" for cell in cells))
            slowest = max(slowest, times[TARGET_PEOPLE])
    print(f"\nThe slowest turn of {TARGET_PEOPLE:,} people took {1e3 * slowest:.0f} ms.")
    return int(slowest >= TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
