"""From cuts to cells. A cell's level is the index of the first cut at which it is a tree.

So the forest at index i is the cells with level <= i, and one row of levels serves a whole sweep.
Links open in just the same way.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from percolation.codes import EMPTY, TREE
from percolation.kernels import simd
from percolation.kernels.cuts import FEW_CUTS, bin_shift, fill_leading, find_cut, find_cuts
from percolation.kernels.jit import Array, helper, kernel, routine
from percolation.kernels.keys import (
    LEADING_VALUES,
    TRAILING_BITS,
    draw,
    leading_keys,
    stream_key,
    whole_key,
)
from percolation.kernels.simd import BLOCK
from percolation.kernels.stopping import is_set

NEVER = 2**15 - 1  # A level that no index reaches.

# A sweep kernel fills results[trial, quantity, index].
TREES, BURNT, TIME, PERCOLATED = range(4)


class Forests(NamedTuple):
    """The nested forests that each trial of a sweep burns. Both arrays ascend."""

    rows: int
    columns: int
    seed: int
    exact: bool
    targets: Array  # Tree counts if `exact`, and otherwise cuts.
    link_cuts: Array  # One for each target, or none at all if every link is open.


class Grading(NamedTuple):
    """What it takes to turn keys into levels."""

    cuts: Array
    table: Array  # The level of each bin of keys; ~level where a cut divides the bin.
    shift: int


@routine
def grading(cuts: Array, cells: int) -> Grading:
    shift = bin_shift(cells, len(cuts))
    table = np.empty(LEADING_VALUES >> shift if len(cuts) > FEW_CUTS else 0, np.int16)
    start = 0
    for level in range(len(cuts) + 1):
        divided = cuts[level] >> TRAILING_BITS + shift if level < len(cuts) else len(table)
        for index in range(start, min(divided, len(table))):
            table[np.uint64(index)] = level
        if start <= divided < len(table):
            table[divided] = ~level
        start = divided + 1
    return Grading(cuts, table, shift)


@helper
def fill_levels(
    levels: Array, grades: Grading, stream: np.uint64, row: int, columns: int, end: int
) -> None:
    """Write the levels of a row's first `end` cells, and NEVER for a block after them."""
    cuts, table, shift = grades
    row_stream = draw(stream, row)
    if len(cuts) > FEW_CUTS:
        fill_leading(levels, row_stream, end)
        for column in range(end):
            leading = np.uint16(levels[column])
            level = table[leading >> np.uint8(shift)]
            if level < 0:
                level = _level(cuts, ~level, whole_key(leading, stream, row * columns + column))
            levels[column] = level
    else:
        first, second, third = _leading_cut(cuts, 0), _leading_cut(cuts, 1), _leading_cut(cuts, 2)
        for column in range(0, end, BLOCK):
            keys = leading_keys(row_stream, column)
            passed, tied = simd.cast(keys > first, np.int16), keys == first
            if len(cuts) > 1:
                passed = passed + simd.cast(keys > second, np.int16)
                passed = passed + simd.cast(keys > third, np.int16)
                tied = tied | (keys == second) | (keys == third)
            simd.store(levels, column, passed)
            ties = simd.bits(tied)
            while ties:
                lane = trailing_zeros(ties)
                ties &= ties - 1
                leading = simd.total(simd.where(simd.lane_numbers(np.int16, keys) == lane, keys, 0))
                key = whole_key(leading, stream, row * columns + column + lane)
                levels[column + lane] = _level(cuts, 0, key)
    simd.store(levels, end, simd.filled(simd.load(levels, 0), NEVER))


@helper
def _leading_cut(cuts: Array, index: int) -> int:
    highest = LEADING_VALUES - 1
    return min(cuts[index] >> TRAILING_BITS, highest) if index < len(cuts) else highest


@helper
def _level(cuts: Array, level: int, key: int) -> int:
    while level < len(cuts) and cuts[level] <= key:
        level += 1
    return level


@routine
def plant_trial(forests: Forests, trial: int, trees: Array, stop: Array) -> Grading:
    """Fix the forests of one trial, and write how many trees each has."""
    rows, columns, seed, exact, targets, _ = forests
    stream = stream_key(seed, trial, 0)
    if exact:
        for index in range(len(targets)):
            trees[index] = targets[index]
        return grading(find_cuts(stream, rows, columns, targets, stop), rows * columns)

    grades = grading(targets, rows * columns)
    levels = np.empty(columns + BLOCK, np.int16)
    planted = np.zeros(len(targets) + 1, np.int64)
    for row in range(rows):
        if is_set(stop):
            break
        fill_levels(levels, grades, stream, row, columns, columns)
        if len(targets) > 1:
            for column in range(columns):
                planted[np.uint16(levels[column])] += 1
        else:
            count = 0
            for column in range(columns):
                count += levels[column] == 0
            planted[0] += count
    for index in range(len(targets)):
        trees[index] = planted[index] + (trees[index - 1] if index else 0)
    return grades


@kernel
def plant_grid(grid: Array, seed: int, trial: int, exact: bool, target: int) -> None:
    """Fill the inner cells of a grid with the forest that a sweep's trial has at one target."""
    rows, columns = grid.shape[0] - 2, grid.shape[1] - 2
    stream = stream_key(seed, trial, 0)
    cut = find_cut(stream, rows, columns, target, np.zeros(1, np.uint8)) if exact else target
    grades = grading(np.full(1, cut, np.int64), rows * columns)
    levels = np.empty(columns + BLOCK, np.int16)
    for row in range(rows):
        fill_levels(levels, grades, stream, row, columns, columns)
        for column in range(columns):
            grid[row + 1, column + 1] = EMPTY if levels[column] else TREE
