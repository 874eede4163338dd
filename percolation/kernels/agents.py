"""The turns of the agent-based epidemic.

Each random number is fixed by (seed, run, turn, person), and only arithmetic that IEEE 754 rounds one
way is used, so a run is the same on any machine and however its turns are split between calls.
"""

import math

import numpy as np
from numpy.typing import NDArray

from percolation.kernels.jit import helper, kernel
from percolation.kernels.keys import draw, mix, stream_key

SUSCEPTIBLE, INFECTED, RECOVERED, DEAD = range(4)
PLACES, MOVES, LUCK = range(3)  # The layers of random numbers.

Floats = NDArray[np.float64]
Cells = NDArray[np.int64]
Counts = NDArray[np.int32]
Board = tuple[int, int]

# Up to this many cells a person, the census has a slot for every cell; beyond, it is a hash table.
DENSE_CELLS_A_PERSON = 16
_VACANT = -1
_SINE_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))


@kernel
def scatter(x: Floats, y: Floats, board: Board, seed: int, run: int) -> None:
    """Put everybody at a uniformly random place."""
    rows, columns = board
    stream = stream_key(seed, run, PLACES)
    for person in range(x.size):
        x[person] = _wrap(columns * _uniform(stream, 2 * person), columns)
        y[person] = _wrap(rows * _uniform(stream, 2 * person + 1), rows)


@kernel
def play(
    x: Floats,
    y: Floats,
    state: NDArray[np.uint8],
    board: Board,
    reach: int,
    chances: tuple[float, float, float],
    seed: int,
    run: int,
    first_turn: int,
    counts: Counts,
    workspace: tuple[NDArray[np.uint32], Cells, Counts],
) -> int:
    """Play a turn for each row of `counts` after the first, until nobody is infected.

    Row 0 holds the people in each state now; each turn fills the next. Returns the turns played.
    """
    infection, death, recovery = chances
    roll, keys, census = workspace
    moves, fortunes = stream_key(seed, run, MOVES), stream_key(seed, run, LUCK)
    for turn in range(counts.shape[0] - 1):
        if counts[turn, INFECTED] == 0:
            return turn
        _move(x, y, state, board, draw(moves, first_turn + turn))
        luck = draw(fortunes, first_turn + turn)
        # Both lists are made before anybody changes state, so a new case waits for the next turn.
        susceptible = _list_of(SUSCEPTIBLE, state, roll)
        infected = _list_of(INFECTED, state, roll[susceptible.size :])

        cases = 0
        if susceptible.size > 0:
            table = _take_census(x, y, infected, board, keys, census)
            for person in susceptible:
                contacts = _infected_near(int(y[person]), int(x[person]), board, reach, table)
                if contacts > 0:
                    caught = _uniform(luck, person) >= _power(1 - infection, contacts)
                    state[person] = INFECTED if caught else SUSCEPTIBLE
                    cases += caught

        deaths = removals = 0
        for person in infected:
            fate = _uniform(luck, person)
            dies, leaves = fate < death, fate < death + recovery
            state[person] = INFECTED + leaves + dies
            deaths += dies
            removals += leaves

        counts[turn + 1, SUSCEPTIBLE] = susceptible.size - cases
        counts[turn + 1, INFECTED] = infected.size + cases - removals
        counts[turn + 1, RECOVERED] = counts[turn, RECOVERED] + removals - deaths
        counts[turn + 1, DEAD] = counts[turn, DEAD] + deaths
    return counts.shape[0] - 1


def workspace_for(people: int, board: Board) -> tuple[NDArray[np.uint32], Cells, Counts]:
    """Room for `play` to work in: a roll of people, and the keys and counts of the census."""
    roll = np.empty(people + 1, np.uint32)
    cells = board[0] * board[1]
    if cells <= DENSE_CELLS_A_PERSON * people:
        return roll, np.empty(0, np.int64), np.empty(cells, np.int32)
    return roll, np.empty(8 * people, np.int64), np.empty(8 * people, np.int32)


@helper
def _uniform(stream: np.uint64, counter: int) -> float:
    return np.int64(draw(stream, np.int64(counter)) >> np.uint64(11)) * 2.0**-53


@helper
def _wrap(place: float, side: int) -> float:
    place += side if place < 0 else -side if place >= side else 0
    return place if 0 <= place < side else 0.0  # Rounding can land on the far edge.


# The step is (cos a, sin a) for a uniform in [-pi, pi). It comes from a series for sin(a / 4),
# doubled twice, which is good to 1e-15, vectorises, and does not depend on the system's sine.
@helper
def _move(x: Floats, y: Floats, state: NDArray[np.uint8], board: Board, stream: np.uint64) -> None:
    rows, columns = board
    for person in range(x.size):
        quarter = (_uniform(stream, person) - 0.5) * (math.pi / 2)
        sine = 0.0
        for coefficient in _SINE_SERIES:
            sine = sine * (quarter * quarter) + coefficient
        sine *= quarter
        cosine = math.sqrt(1 - sine * sine)
        for _ in range(2):
            sine, cosine = 2 * sine * cosine, 1 - 2 * sine * sine
        stride = 0.0 if state[person] == DEAD else 1.0
        x[person] = _wrap(x[person] + stride * cosine, columns)
        y[person] = _wrap(y[person] + stride * sine, rows)


@helper
def _list_of(wanted: int, state: NDArray[np.uint8], room: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """The people in one state, found without a branch to mispredict."""
    found = 0
    for person in range(state.size):
        room[np.uint64(found)] = person
        found += state[person] == wanted
    return room[:found]


# A person in contact with k infected people escapes them all with probability (1 - infection)^k,
# so a count of the infected in each cell replaces a visit to every pair, however thick the crowd.
# Invariant: census[_slot(cell)] is that count, and a hash table is at most a quarter full.
@helper
def _take_census(
    x: Floats, y: Floats, infected: NDArray[np.uint32], board: Board, keys: Cells, census: Counts
) -> tuple[Cells, Counts]:
    if keys.size > 0:
        slots = 4
        while slots < 4 * infected.size:
            slots *= 2
        keys, census = keys[:slots], census[:slots]
        keys[:] = _VACANT
    census[:] = 0
    for person in infected:
        cell = int(y[person]) * board[1] + int(x[person])
        slot = _slot(cell, keys)
        census[slot] += 1
        if keys.size > 0:
            keys[slot] = cell
    return keys, census


@helper
def _slot(cell: int, keys: Cells) -> np.uint64:
    if keys.size == 0:
        return np.uint64(cell)
    mask = np.uint64(keys.size - 1)
    slot = mix(np.uint64(cell)) & mask
    while keys[slot] != cell and keys[slot] != _VACANT:
        slot = (slot + np.uint64(1)) & mask
    return slot


@helper
def _infected_near(
    row: int, column: int, board: Board, reach: int, table: tuple[Cells, Counts]
) -> int:
    rows, columns = board
    keys, census = table
    if reach == 0:
        return census[_slot(row * columns + column, keys)]
    total = 0
    # On a side of one or two cells the neighbours coincide, and each counts once.
    for down in range(min(3, rows)):
        for across in range(min(3, columns)):
            cell = _around(row + down - 1, rows) * columns + _around(column + across - 1, columns)
            total += census[_slot(cell, keys)]
    return total


@helper
def _around(index: int, side: int) -> int:
    return side - 1 if index < 0 else 0 if index == side else index


@helper
def _power(base: float, exponent: int) -> float:
    """By squaring, since the system's pow rounds differently from machine to machine."""
    result = 1.0
    while exponent > 0:
        result *= base if exponent & 1 else 1.0
        base *= base
        exponent >>= 1
    return result
