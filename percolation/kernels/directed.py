"""The directed fire, which needs no stepping.

On trees, arrival[r, c] = 1 + min(arrival[r + 1, c], arrival[r, c + 1]), so one pass from the bottom
right burns the grid with one row of state. That state is kept as fuel: a lit cell starts with all
that its integer type holds, each step uses one unit, and 0 means that the fire never came. Then
"earliest" is a maximum, and saturating subtraction keeps the dead cells dead.

Here a vector holds neighbouring cells of one forest; in `lanes` it holds one cell of many forests.
"""

import numpy as np

from percolation.codes import BURNING, TREE
from percolation.kernels import simd
from percolation.kernels.jit import Array, helper, kernel
from percolation.kernels.keys import stream_key
from percolation.kernels.levels import (
    BURNT,
    NEVER,
    PERCOLATED,
    TIME,
    TREES,
    Forests,
    fill_levels,
    grading,
    plant_trial,
)
from percolation.kernels.simd import BLOCK, Vector
from percolation.kernels.stopping import is_set

_LEFT_LAYER, _UP_LAYER = 1, 2  # The order of Rule.links.


@helper
def _advance(fuel: Array, sites: Array, gates: Array, index: int, end: int) -> None:
    """Turn the fuel of the row below into that of this row, in the first `end` columns.

    A cell is a tree if sites <= index, and catches from its right if gates <= index. The spread
    along a block is a prefix scan: after the round for distance d, `here` has heard from the 2d
    cells from itself rightwards, and `cost` is the fuel it takes to cross them.
    """
    from_beyond = simd.filled(simd.load(fuel, 0), 0)
    one = simd.filled(from_beyond, 1)
    for column in range((end - 1) & -BLOCK, -1, -BLOCK):
        climbed = simd.saturating_subtract(simd.load(fuel, column), 1)
        here = simd.where(simd.load(sites, column) <= index, climbed, 0)
        cost = simd.where(simd.load(gates, column) <= index, one, -1)
        here, cost = _join(here, cost, simd.from_right(here, 1), simd.from_right(cost, 1))
        here, cost = _join(here, cost, simd.from_right(here, 2), simd.from_right(cost, 2))
        here, cost = _join(here, cost, simd.from_right(here, 4), simd.from_right(cost, 4))
        here, cost = _join(here, cost, simd.from_right(here, 8), simd.from_right(cost, 8))
        here = simd.maximum(here, simd.saturating_subtract(from_beyond, cost))
        simd.store(fuel, column, here)
        from_beyond = simd.first_lane(here)


@helper
def _join(here: Vector, cost: Vector, there: Vector, further: Vector) -> tuple[Vector, Vector]:
    here = simd.maximum(here, simd.saturating_subtract(there, cost))
    return here, simd.saturating_add(cost, further)


@helper
def _survey(fuel: Array, end: int) -> tuple[int, int, int]:
    """A row's burnt cells, its latest arrival (or -1), and where its burnt blocks end.

    A spark is put in the row below with full fuel, so arrival = full - 1 - fuel.
    """
    burnt = simd.filled(simd.load(fuel, 0), 0)
    weakest = simd.filled(burnt, -1)
    while end > 0 and not simd.bits(simd.load(fuel, (end - 1) & -BLOCK) != 0):
        end = (end - 1) & -BLOCK
    for column in range(0, end, BLOCK):
        here = simd.load(fuel, column)
        burnt = burnt + simd.minimum(here, 1)
        weakest = simd.minimum(weakest, here - 1)  # The dead wrap round to the top.
    latest = simd.least(simd.filled(burnt, -3) - simd.least(weakest))
    return simd.total(burnt), latest if end else -1, end


@kernel
def burn_grid(grid: Array, sparks: Array, fuel: Array, arrival: Array) -> tuple[int, int, int]:
    """Burn a grid with a border from ascending flat indices, writing arrival times.

    Returns the cells burnt, the time, and the first row written: the fire never got above it.
    """
    width = grid.shape[1]
    levels = np.full(width + BLOCK, NEVER, np.int16)
    unlit = len(sparks)
    burnt = end = 0
    latest = -1
    for row in range(len(grid) - 1, -1, -1):
        while unlit and sparks[unlit - 1] >= row * width:
            unlit -= 1
            fuel[sparks[unlit] - row * width] = -1
            end = max(end, sparks[unlit] - row * width + 1)
        if not (end or unlit):
            return burnt, latest + 2, row + 1
        for column in range(end):
            levels[column] = (grid[row, column] != TREE) & (grid[row, column] != BURNING)
        _advance(fuel, levels, levels, 0, end)
        row_burnt, row_latest, end = _survey(fuel, end)
        burnt, latest = burnt + row_burnt, max(latest, row_latest)
        for column in range(end):
            arrival[row, column] = fuel.dtype.type(~fuel[column] - 1) if fuel[column] else -1
        for column in range(end, width):
            arrival[row, np.uint64(column)] = -1
    return burnt, latest + 2, 0


@kernel
def sweep_rows(
    forests: Forests,
    sparks: Array,
    goal: tuple[int, int, int, int],
    wrap: tuple[bool, bool],
    fuel: Array,
    first_trial: int,
    results: Array,
    stop: Array,
) -> None:
    """Burn each forest of each trial, a row at a time, with any ignition, links and wrapping.

    `sparks` are ascending flat indices of inner cells, and `goal` is the rows and columns that
    count as percolating. `fuel` has a row for each forest.
    """
    rows, columns, seed, _, _, link_cuts = forests
    sites = np.empty(columns + BLOCK, np.int16)
    gates = np.empty(columns + BLOCK, np.int16) if len(link_cuts) else sites
    climbs = np.empty(columns + BLOCK, np.int16)
    links = grading(link_cuts, rows * columns)
    ends = np.empty(len(fuel), np.int64)
    for trial in range(first_trial, first_trial + len(results)):
        result = results[trial - first_trial]
        grades = plant_trial(forests, trial, result[TREES], stop)
        stream = stream_key(seed, trial, 0)
        fuel[:], ends[:] = 0, 0
        result[BURNT:] = 0
        again = True
        while again:  # With top and bottom joined, go round until the top row stops changing.
            lapped = fuel.copy() if wrap[0] else fuel
            result[BURNT], result[TIME] = 0, 1
            unlit, reach = len(sparks), columns if wrap[0] else 0
            for row in range(rows - 1, -1, -1):
                if is_set(stop):
                    return
                lit = unlit
                while unlit and sparks[unlit - 1] >= row * columns:
                    unlit -= 1
                row_reach = sparks[lit - 1] - row * columns + 1 if lit > unlit else 0
                reach = max(reach, row_reach)
                if reach == 0:
                    if unlit == 0:
                        break
                    continue
                reach = columns if wrap[1] else reach
                fill_levels(sites, grades, stream, row, columns, reach)
                if len(link_cuts):
                    left_stream = stream_key(seed, trial, _LEFT_LAYER)
                    fill_levels(gates, links, left_stream, row, columns, reach)
                    up_stream = stream_key(seed, trial, _UP_LAYER)
                    fill_levels(climbs, links, up_stream, row, columns, reach)
                    for column in range(reach):
                        gates[column] = max(gates[column], sites[column])

                reach = 0
                for index in range(len(fuel)):
                    line, end = fuel[index], max(ends[index], row_reach)
                    if end == 0:
                        continue
                    for column in range(end if len(link_cuts) else 0):
                        line[column] = line[column] if climbs[column] <= index else 0
                    for spark in range(unlit, lit):
                        line[sparks[spark] - row * columns] = -1
                    _advance(line, sites, gates, index, end)
                    if wrap[1] and _wrap_round(line, gates, index, columns):
                        end = columns
                    burnt, latest, ends[index] = _survey(line, end)
                    reach = max(reach, ends[index])
                    result[BURNT, index] += burnt
                    result[TIME, index] = max(result[TIME, index], latest + 2)
                    if goal[0] <= row < goal[1]:
                        for column in range(goal[2], goal[3]):
                            result[PERCOLATED, index] |= line[column] > 0
            again = wrap[0] and _differ(fuel, lapped)


@helper
def _wrap_round(fuel: Array, gates: Array, index: int, columns: int) -> bool:
    """Carry the fire out of the first column into the last. Says whether it got in."""
    carried, column = np.int64(fuel[0]) - 1, columns - 1
    while gates[column] <= index and carried > fuel[column]:
        fuel[column] = carried
        carried, column = carried - 1, column - 1
    return column < columns - 1


@helper
def _differ(left: Array, right: Array) -> bool:
    for row in range(len(left)):
        for column in range(left.shape[1]):
            if left[row, column] != right[row, column]:
                return True
    return False
