"""Slow, obvious references, in plain Python integers. Nothing here calls a kernel."""

import math
import random
from fractions import Fraction
from itertools import product

import numpy as np

RULES = {
    "directed": [(-1, 0), (0, -1)],
    "von-neumann": [(-1, 0), (1, 0), (0, -1), (0, 1)],
    "triangular": [(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, 1)],
    "moore": [step for step in product((-1, 0, 1), repeat=2) if step != (0, 0)],
}


def draw(stream, counter):
    word = (stream + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
    return word ^ word >> 31


def stream_key(seed, trial, layer):
    return draw(draw(draw(0, seed), trial), layer)


def leading_key(row_stream, column):
    word = (row_stream + column // 2 * 0x9E3779B9) % 2**32
    word = ((word ^ word >> 17) * 0xED5AD4BB + (row_stream >> 32)) % 2**32
    word = (word ^ word >> 11) * 0xAC4C1B51 % 2**32
    word = (word ^ word >> 15) * 0x31848BAB % 2**32
    return divmod(word ^ word >> 14, 2**16)[1 - column % 2] ^ 2**15


def keys(rows, columns, seed, trial, layer):
    stream = stream_key(seed, trial, layer)

    def key(row, column):
        word = (row * columns + column + stream) * 0x3F58476D1CE4E5B9 % 2**46
        word = ((word ^ word >> 23) + (stream >> 18)) * 0x14D049BB133111EB % 2**46
        word = (word ^ word >> 23) * 0x1E3779B97F4A7C15 % 2**46
        return leading_key(draw(stream, row), column) * 2**46 + (word ^ word >> 23)

    return np.array([[key(row, column) for column in range(columns)] for row in range(rows)])


def bordered(inner):
    return np.pad(np.array(inner, np.uint8), 1, constant_values=9)


def plant(shape, p, seed, trial=0, planting="exact"):
    rows, columns = shape[0] - 2, shape[1] - 2
    cell_keys = keys(rows, columns, seed, trial, 0)
    if planting == "independent":
        return bordered(cell_keys < int(p * 2**62))
    ranks = cell_keys.ravel().argsort().argsort().reshape(rows, columns)
    return bordered(ranks < math.floor(Fraction(str(p)) * rows * columns))


def plant_classic(shape, p, generator: random.Random):
    grid = bordered(np.zeros((shape[0] - 2, shape[1] - 2)))
    for _ in range(int((shape[0] - 2) * (shape[1] - 2) * p)):
        while grid[
            cell := (generator.randint(1, shape[0] - 2), generator.randint(1, shape[1] - 2))
        ]:
            pass
        grid[cell] = 1
    return grid


def burn(grid, rule="directed", ignite=None, wrap=False, transmission=1.0, seed=0, trial=0):
    """Step a bordered grid. Returns (trees, burnt, time, percolated) and the arrival times."""
    inner = grid[1:-1, 1:-1]
    rows, columns = inner.shape
    offsets = RULES[rule] if isinstance(rule, str) else rule
    cells = list(product(range(rows), range(columns)))
    edges = {
        "bottom": [(r, c) for r, c in cells if r == rows - 1],
        "top": [(r, c) for r, c in cells if r == 0],
        "left": [(r, c) for r, c in cells if c == 0],
        "right": [(r, c) for r, c in cells if c == columns - 1],
        "centre": [(rows // 2, columns // 2)],
    }
    trees = {cell for cell in cells if inner[cell] in (1, 2)}
    burning = {cell for cell in cells if inner[cell] == 2}
    place = ignite if isinstance(ignite, str) else None
    if ignite is not None or not burning:
        lit = (
            edges[place or "bottom"] if place or not ignite else [(r - 1, c - 1) for r, c in ignite]
        )
        burning |= trees & set(lit)
    goal = edges[{"top": "bottom", "left": "right", "right": "left"}.get(place, "top")]

    directions = sorted({max((dr, dc), (-dr, -dc)) for dr, dc in offsets})
    is_open = {
        direction: keys(rows, columns, seed, trial, 1 + layer) < int(transmission * 2**62)
        for layer, direction in enumerate(directions if transmission < 1 else [])
    }

    def lit_by(cell):
        for dr, dc in offsets:
            r, c = cell[0] + dr, cell[1] + dc
            if wrap:
                r, c = (r % rows, c) if place in ("left", "right") else (r, c % columns)
            if (r, c) in trees:
                direction, owner = max(((dr, dc), cell), ((-dr, -dc), (r, c)))
                if transmission == 1 or is_open[direction][owner]:
                    yield r, c

    arrival = np.full((rows, columns), -1)
    time = 1
    while burning:
        for cell in burning:
            arrival[cell] = time - 1
        burning = {new for cell in burning for new in lit_by(cell) if arrival[new] < 0}
        time += 1
    outcome = len(trees), int((arrival >= 0).sum()), time, any(arrival[cell] >= 0 for cell in goal)
    return outcome, np.pad(arrival, 1, constant_values=-1)
