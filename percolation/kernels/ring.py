"""Directed percolation on a ring, with one ring in each lane.

Every cell has a barrier, uniform on 16 bits: the density from which it is a tree. Then

    b[t, x] = max(barrier[t, x], min over steps (dt, dx) of b[t - dt, x - dx])

is the least density at which a fire lit all round the ring reaches (t, x). Links have barriers too.
A quantity that is held fixed has barriers that are either the lowest or the highest.
"""

import numpy as np

from percolation.kernels import simd
from percolation.kernels.jit import Array, helper, kernel, routine
from percolation.kernels.keys import (
    BATCH,
    BATCH_STEP,
    LEADING_VALUES,
    MIDDLE,
    SOLVED,
    draw,
    leading_keys,
    row_counters,
    stream_key,
)
from percolation.kernels.simd import Vector
from percolation.kernels.stopping import is_set

LOWEST, HIGHEST = -MIDDLE, MIDDLE - 1


@helper
def _barriers(row_stream: np.uint64, counters: Vector, chance: float, time: int) -> Vector:
    keys = leading_keys(row_stream, counters)
    if chance == SOLVED:
        return keys
    # Rounded up in just the right share of the rows, so that 16 bits bias nothing.
    cut = int((time + 1) * chance * LEADING_VALUES) - int(time * chance * LEADING_VALUES)
    highest_open = min(max(cut, 1), LEADING_VALUES) - 1 - MIDDLE
    return simd.where(keys <= highest_open, simd.filled(keys, LOWEST), HIGHEST)


@routine
def _advance(
    rings: Array, steps: Array, time: int, stream: np.uint64, p: float, transmission: float
) -> None:
    """Fill rings[time % depth] from the rows before it. The width is a power of two."""
    depth, width = rings.shape[:2]
    start = time % depth * width * BATCH
    for way in range(len(steps)):
        source, shift = (time - steps[way, 0]) % depth * width, steps[way, 1]
        row_stream = draw(draw(stream, 1 + way), time)
        counters = row_counters(row_stream)
        for place in range(width):
            b = simd.load_register(rings, (source + (place - shift & width - 1)) * BATCH)
            if transmission != 1:
                b = simd.maximum(b, _barriers(row_stream, counters, transmission, time))
                counters = counters + BATCH_STEP
            if way:
                b = simd.minimum(b, simd.load_register(rings, start + place * BATCH))
            simd.store(rings, start + place * BATCH, b)
    row_stream = draw(draw(stream, 0), time)
    counters = row_counters(row_stream)
    for index in range(start, start + width * BATCH if p != 1 else start, BATCH):
        barriers = _barriers(row_stream, counters, p, time)
        counters = counters + BATCH_STEP
        simd.store(rings, index, simd.maximum(simd.load_register(rings, index), barriers))


@kernel
def ring_thresholds(
    steps: Array,
    width: int,
    duration: int,
    p: float,
    transmission: float,
    seed: int,
    first_trial: int,
    thresholds: Array,
    stop: Array,
) -> None:
    """For each ring [trial, lane], the least barrier at which the fire lasts `duration` rows."""
    depth = steps[:, 0].max() + 1
    rings = np.empty((depth, width, BATCH), np.int16)
    for trial in range(len(thresholds)):
        stream = stream_key(seed, first_trial + trial, width)
        rings.fill(LOWEST)
        for time in range(duration):
            if is_set(stop):
                return
            _advance(rings, steps, time, stream, p, transmission)
        rings[duration % depth].fill(HIGHEST)  # Too old for any step to start from.
        least = simd.load_register(rings, 0)
        for index in range(0, rings.size, BATCH):
            least = simd.minimum(least, simd.load_register(rings, index))
        simd.store(thresholds, trial * BATCH, least)


@kernel
def grow_on_rings(
    steps: Array,
    width: int,
    marks: Array,
    p: float,
    seed: int,
    first_trial: int,
    burning: Array,
    stop: Array,
) -> None:
    """Light one cell of each ring, and count those alight at each mark: [trial, mark, lane]."""
    depth = steps[:, 0].max() + 1
    rings = np.empty((depth, width, BATCH), np.int16)
    for trial in range(len(burning)):
        stream = stream_key(seed, first_trial + trial, -width)
        rings.fill(HIGHEST)
        rings[0, 0].fill(LOWEST)
        for mark in range(len(marks)):
            for time in range(1 + (marks[mark - 1] if mark else 0), 1 + marks[mark]):
                if is_set(stop):
                    return
                _advance(rings, steps, time, stream, p, 1.0)
            count = simd.filled(simd.load_register(rings, 0), 0)
            for age in range(depth - 1):
                start = (marks[mark] - age) % depth * width * BATCH
                for index in range(start, start + width * BATCH, BATCH):
                    alight = simd.load_register(rings, index) == LOWEST
                    count = simd.saturating_add(count, simd.cast(alight, np.int16))
            simd.store(burning, (trial * len(marks) + mark) * BATCH, count)
