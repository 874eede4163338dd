"""Exact-count planting without a grid in memory.

The forest of n trees is the n cells with the smallest keys, so it is fixed by one number: its cut,
the key of rank n. A cell is a tree when its key is below the cut, and a denser forest contains
every sparser one. Keys are cheap, so each pass makes them afresh rather than storing them.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from percolation.kernels import simd
from percolation.kernels.jit import Array, helper, routine
from percolation.kernels.keys import KEY_RANGE, LEADING_VALUES, draw, leading_keys, whole_key
from percolation.kernels.simd import BLOCK
from percolation.kernels.stopping import is_set

FEW_CUTS = 3  # Up to here, a vector pass for each cut beats one scalar pass for all.


@routine
def find_cuts(stream: np.uint64, rows: int, columns: int, counts: Array, stop: Array) -> Array:
    """The cut for each of the ascending tree counts."""
    if len(counts) > FEW_CUTS:
        return _cuts_by_histogram(stream, rows, columns, counts, stop)
    cuts = np.empty(len(counts), np.int64)
    for index in range(len(counts)):
        cuts[index] = find_cut(stream, rows, columns, counts[index], stop)
    return cuts


@routine
def find_cut(stream: np.uint64, rows: int, columns: int, count: int, stop: Array) -> int:
    """One cut. It lies near count / cells, so only the keys in a window there are kept."""
    cells = rows * columns
    if count == 0 or count == cells:
        return KEY_RANGE if count else 0
    share = count / cells
    centre = int(share * LEADING_VALUES)
    reach = 1 + int(2.5 * LEADING_VALUES * np.sqrt(share * (1 - share) / cells))
    while not is_set(stop):
        low, high = max(centre - reach, 0), min(centre + reach, LEADING_VALUES - 1)
        kept = np.empty(2 * BLOCK + int(1.5 * cells * (2 * reach + 1) / LEADING_VALUES), np.int64)
        below, inside = _scan_window(stream, rows, columns, low, high, kept, stop)
        if below <= count < below + inside and inside <= len(kept):
            return _select(kept, 0, inside, count - below)
        reach *= 2
    return 0


@helper
def _scan_window(
    stream: np.uint64, rows: int, columns: int, low: int, high: int, kept: Array, stop: Array
) -> tuple[int, int]:
    """Count the cells below the window and inside it, keeping the keys of those inside."""
    leading = np.empty(columns + BLOCK, np.uint16)
    hits = np.empty(columns // BLOCK + 2, np.int64)
    below = inside = 0
    for row in range(rows):
        if is_set(stop):
            break
        row_stream = draw(stream, row)
        lower = simd.filled(simd.lane_numbers(np.uint16, BLOCK), 0)
        blocks_hit = 0
        for column in range(0, columns, BLOCK):
            keys = leading_keys(row_stream, column)
            simd.store(leading, column, keys)
            lower = lower + simd.cast(keys < low, np.uint16)
            # Noted without a branch: hits are too frequent to mispredict.
            mask = simd.bits(keys - low <= high - low)
            hits[np.uint64(blocks_hit)] = column << BLOCK | mask
            blocks_hit += mask != 0
        below += simd.total(simd.cast(lower, np.int32))
        for column in range(columns, columns + -columns % BLOCK):
            below -= leading[column] < low
        for hit in range(blocks_hit):
            first, mask = hits[hit] >> BLOCK, hits[hit] & (1 << BLOCK) - 1
            while mask:
                column = first + trailing_zeros(mask)
                mask &= mask - 1
                key = whole_key(leading[column], stream, row * columns + column)
                kept[min(inside, len(kept) - 1)] = key
                inside += column < columns
    return below, inside + (inside >= len(kept))


@helper
def bin_shift(cells: int, cuts: int) -> int:
    """How many leading-key bits a bin drops: more bins cost time, but leave fewer cells open."""
    shift = 0
    while shift < 12 and (LEADING_VALUES >> shift) ** 2 > 20 * cells * cuts:
        shift += 1
    return shift


@routine
def _cuts_by_histogram(
    stream: np.uint64, rows: int, columns: int, counts: Array, stop: Array
) -> Array:
    """Many cuts. A histogram finds the bin of each; a second pass keeps those bins' keys."""
    cells = rows * columns
    shift = bin_shift(cells, len(counts))
    leading = np.empty(columns + BLOCK, np.uint16)
    histogram = np.zeros(LEADING_VALUES >> shift, np.int32)
    cuts = np.full(len(counts), KEY_RANGE, np.int64)
    for row in range(rows):
        if is_set(stop):
            return cuts
        fill_leading(leading, draw(stream, row), columns)
        for column in range(columns):
            histogram[leading[column] >> np.uint8(shift)] += 1

    wanted = np.zeros(len(histogram), np.uint8)
    places = np.zeros((len(counts), 3), np.int64)  # Each cut's bin in `kept`, and its place there.
    current = below = room = start = size = 0
    for index in range(len(counts)):
        if counts[index] == cells:
            break
        if index == 0 or counts[index] >= below + size:
            below += size
            while below + histogram[np.uint64(current)] <= counts[index]:
                below += histogram[np.uint64(current)]
                current += 1
            start, size = room, histogram[current]
            room += size
            wanted[current], histogram[current] = 1, start  # From here on, a cursor into `kept`.
            current += 1
        places[index, 0], places[index, 1] = start, start + size
        places[index, 2] = start + counts[index] - below

    kept = np.empty(room, np.int64)
    hits = np.empty(columns + 1, np.uint32)
    for row in range(rows if room else 0):
        if is_set(stop):
            return cuts
        fill_leading(leading, draw(stream, row), columns)
        found = np.uint64(0)
        for column in range(columns):
            hits[found] = column
            found += wanted[leading[column] >> np.uint8(shift)]
        for hit in range(np.int64(found)):
            key = leading[hits[hit]]
            cursor = histogram[key >> np.uint8(shift)]
            kept[cursor] = whole_key(key, stream, row * columns + np.int64(hits[hit]))
            histogram[key >> np.uint8(shift)] = cursor + 1
    for index in range(len(counts)):
        if counts[index] < cells:
            cuts[index] = _select(kept, places[index, 0], places[index, 1], places[index, 2])
    return cuts


@helper
def fill_leading(leading: Array, row_stream: np.uint64, columns: int) -> None:
    for column in range(0, columns, BLOCK):
        simd.store(leading, column, leading_keys(row_stream, column))


@helper
def _select(keys: Array, start: int, end: int, place: int) -> int:
    """The key that sorting keys[start:end] would put at `place`; np.partition would allocate."""
    while end - start > 1:
        pivot = keys[end - 1]
        split = start
        for index in range(start, end - 1):
            key = keys[np.uint64(index)]
            keys[np.uint64(index)], keys[np.uint64(split)] = keys[np.uint64(split)], key
            split += key < pivot
        keys[end - 1], keys[split] = keys[split], pivot
        if split == place:
            break
        start, end = (split + 1, end) if split < place else (start, split)
    return keys[place]
