"""Undirected percolation on a torus: add cells or links in random order until clusters wrap.

A union-find keeps each cell's displacement from its root. A link within one cluster closes a loop,
and the loop wraps round the torus if the displacements along it do not cancel (Newman and Ziff,
2001). A displacement is one integer, rows x 2^32 + columns.
"""

import numpy as np

from percolation.kernels.jit import Array, helper, kernel
from percolation.kernels.keys import KEY_RANGE, SOLVED, draw, draw_key, stream_key
from percolation.kernels.stopping import is_set

_ROW = 1 << 32


@helper
def _find(parent: Array, shift: Array, cell: np.uint64) -> tuple[np.uint64, int]:
    """A cell's root and its displacement from it. A root holds minus its cluster's size."""
    total = 0
    while parent[cell] >= 0:
        above = np.uint64(parent[cell])
        if parent[above] >= 0:
            shift[cell] += shift[above]
            parent[cell] = parent[above]
        total += shift[cell]
        cell = np.uint64(parent[cell])
    return cell, total


@helper
def _link(parent: Array, shift: Array, cell: int, neighbour: int, step: int) -> int:
    """Join two cells. Gives the displacement round the loop that this closes, or 0."""
    root, here = _find(parent, shift, np.uint64(cell))
    other, there = _find(parent, shift, np.uint64(neighbour))
    gap = here + step - there
    if root == other:
        return gap
    if parent[other] < parent[root]:
        root, other, gap = other, root, -gap
    parent[root] += parent[other]
    parent[other], shift[other] = root, gap
    return 0


@helper
def _are_parallel(one: int, other: int) -> bool:
    return (one + _ROW // 2 >> 32) * np.int32(other) == (other + _ROW // 2 >> 32) * np.int32(one)


@helper
def _moved(cell: int, rows: int, columns: int, size: int) -> int:
    """The size is a power of two."""
    return cell + rows * size & (size - 1) * size | cell + columns & size - 1


@kernel
def wrapping_counts(
    links: Array,
    size: int,
    p: float,
    transmission: float,
    seed: int,
    first_trial: int,
    counts: Array,
    stop: Array,
) -> None:
    """For each trial, how many were added when a cluster first wrapped, and when in two directions.

    Whichever of p and transmission is SOLVED is added; "never" is one more than there are.
    """
    cells, layers = size * size, len(links)
    adds_cells = p == SOLVED
    total = cells if adds_cells else cells * layers
    fixed_cut = int((transmission if adds_cells else p) * KEY_RANGE)
    ways = np.concatenate((links, -links))
    order, present = np.empty(total, np.int32), np.empty(cells, np.uint8)
    parent, shift = np.empty(cells, np.int32), np.empty(cells, np.int64)
    joins = np.empty((len(ways) + 1, 2), np.int64)
    for trial in range(len(counts)):
        stream = stream_key(seed, first_trial + trial, size)
        order_stream, fixed_stream = draw(stream, 0), draw(stream, 1)
        for item in range(total):
            order[item] = item
        parent.fill(-1)
        present.fill(0)
        counts[trial].fill(total + 1)
        for cell in range(0 if adds_cells else cells):
            present[cell] = draw_key(fixed_stream, cell) < fixed_cut
        winding = 0
        for added in range(total):
            if is_set(stop):
                return
            # A Fisher-Yates shuffle, done only as far as it is needed.
            share = (draw_key(order_stream, added) >> 9) * 2.0**-53
            pick = np.uint64(added + int(share * (total - added)))
            item, order[pick] = np.int64(order[pick]), order[added]
            cell = item & cells - 1
            present[cell] |= adds_cells
            first_way = 0 if adds_cells else item // cells
            found = 0
            for way in range(first_way, len(ways) if adds_cells else first_way + present[cell]):
                rows, columns = ways[np.uint64(way), 0], ways[np.uint64(way), 1]
                neighbour = _moved(cell, rows, columns, size)
                is_open = present[np.uint64(neighbour)]
                if adds_cells and transmission < 1:
                    link = (
                        way * cells + cell if way < layers else (way - layers) * cells + neighbour
                    )
                    is_open &= np.uint8(draw_key(fixed_stream, link) < fixed_cut)
                joins[np.uint64(found), 0] = neighbour
                joins[np.uint64(found), 1] = rows * _ROW + columns
                found += is_open
            for join in range(found):
                loop = _link(parent, shift, cell, joins[join, 0], joins[join, 1])
                if loop and not winding:
                    winding, counts[trial, 0] = loop, added + 1
                elif loop and not _are_parallel(loop, winding):
                    counts[trial, 1] = added + 1
            if counts[trial, 1] <= total:
                break
