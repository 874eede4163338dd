"""A whole directed sweep in one pass: each lane of a vector burns one density.

With fuel as in `directed`, but spent only on steps to the left:

    fuel[r, c] = max(fuel[r + 1, c], fuel[r, c + 1] - 1) on trees, and 0 elsewhere.

Every path from the bottom row to row r climbs equally far, so arrival = height + fuel spent, and
lanes need only be wide enough for the number of columns: one byte up to 255, two up to 65,535.
The fire never spreads right, so each vector of densities drops columns as they go out, and with
its last column is dropped itself.
"""

import numpy as np

from percolation.kernels import simd
from percolation.kernels.jit import Array, helper, kernel
from percolation.kernels.keys import stream_key
from percolation.kernels.levels import (
    BURNT,
    PERCOLATED,
    TIME,
    TREES,
    Forests,
    fill_levels,
    plant_trial,
)
from percolation.kernels.simd import BLOCK, Vector
from percolation.kernels.stopping import is_set

MOST_DENSITIES = 127  # A level must fit a signed byte.


@helper
def _advance(fuel: Array, levels: Array, indices: Vector, end: int) -> tuple[Vector, Vector]:
    """Burn one row for one vector of densities. Gives its burnt cells and most fuel spent."""
    lanes = fuel.shape[1]
    here = unburnt = simd.filled(simd.load_register(fuel, 0), 0)
    weakest = simd.filled(here, -1)
    for column in range(end - 1, -1, -1):
        below = simd.load_register(fuel, column * lanes)
        here = simd.maximum(below, simd.saturating_subtract(here, 1))
        here = simd.where(indices < levels[np.uint64(column)], simd.filled(here, 0), here)
        simd.store(fuel, column * lanes, here)
        unburnt = unburnt + simd.cast(here == 0, fuel.dtype.type)
        weakest = simd.minimum(weakest, here - 1)  # The dead wrap round to the top.
    return simd.filled(here, end) - unburnt, simd.filled(here, -2) - weakest


@kernel
def sweep_lanes(
    forests: Forests, fuel: Array, indices: Array, first_trial: int, results: Array, stop: Array
) -> None:
    """Burn each forest of each trial from the bottom row, with open links and no wrapping.

    `fuel` is [vector, column, lane]. `indices` is [vector, lane]: the forest that each lane burns,
    negative for spare lanes, and signed, which makes the comparison one instruction.
    """
    rows, columns, seed = forests.rows, forests.columns, forests.seed
    vectors, _, lanes = fuel.shape
    levels = np.empty(columns + BLOCK, np.int16)
    ends = np.empty(vectors, np.int64)
    burnt = np.empty((vectors, lanes), np.int64)
    time = np.empty((vectors, lanes), np.int64)
    row_totals = np.empty((2, lanes), fuel.dtype)
    for trial in range(first_trial, first_trial + len(results)):
        result = results[trial - first_trial]
        grades = plant_trial(forests, trial, result[TREES], stop)
        stream = stream_key(seed, trial, 0)
        fuel.reshape(-1)[:], ends[:], burnt[:], time[:] = -1, columns, 0, 1
        result[PERCOLATED] = 0
        for row in range(rows - 1, -1, -1):
            if is_set(stop):
                return
            if ends[-1] == 0:
                break
            fill_levels(levels, grades, stream, row, columns, ends[-1])
            for vector in range(vectors):
                end, line = ends[vector], fuel[vector]
                if end == 0:
                    continue
                count, spent = _advance(line, levels, simd.load_register(indices[vector], 0), end)
                while end and not simd.bits(simd.load_register(line, (end - 1) * lanes) != 0):
                    end -= 1
                ends[vector] = end
                simd.store(row_totals, 0, count)
                simd.store(row_totals, lanes, spent)
                for lane in range(lanes):
                    burnt[vector, lane] += row_totals[0, lane]
                    ending = rows + 1 - row + row_totals[1, lane] if row_totals[0, lane] else 0
                    time[vector, lane] = max(time[vector, lane], ending)
                for lane in range(lanes if row == 0 else 0):
                    if row_totals[0, lane]:
                        result[PERCOLATED, indices[vector, lane]] = 1
        for vector in range(vectors):
            for lane in range(lanes):
                if indices[vector, lane] >= 0:
                    result[BURNT, indices[vector, lane]] = burnt[vector, lane]
                    result[TIME, indices[vector, lane]] = time[vector, lane]
