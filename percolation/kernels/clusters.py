"""A whole undirected sweep in one union-find pass (Newman and Ziff, 2000), without times.

A link joins its cells from the first index at which it is open and both are trees. The links are
sorted by that index and added in turn. Each spark is linked to one extra node, the source, so the
fire at any index is the source's cluster.
"""

import numpy as np

from percolation.kernels.jit import Array, helper, kernel
from percolation.kernels.levels import NEVER
from percolation.kernels.planting import (
    BURNT,
    PERCOLATED,
    TREES,
    Forests,
    forest_grading,
)
from percolation.kernels.spread import Layout, lay_trial
from percolation.kernels.stopping import is_set

_SOURCE = 0  # A corner of the margin, so never a tree.
_CHECK_EVERY = 1 << 16


@helper
def _find(parent: Array, cell: np.uint64) -> np.uint64:
    """A root holds minus its cluster's size. The path is halved on the way."""
    while parent[cell] >= 0:
        above = np.uint64(parent[cell])
        if parent[above] < 0:
            return above
        parent[cell] = parent[above]
        cell = np.uint64(parent[above])
    return cell


@helper
def _join(parent: Array, at_goal: Array, one: int, other: int) -> None:
    small, large = _find(parent, np.uint64(one)), _find(parent, np.uint64(other))
    if small != large:
        if parent[small] < parent[large]:
            small, large = large, small
        parent[large] += parent[small]
        parent[small] = large
        at_goal[large] |= at_goal[small]


@kernel
def sweep_clusters(
    forests: Forests,
    layout: Layout,
    steps: Array,
    home: Array | None,
    links: Array | None,
    first_trial: int,
    results: Array,
    stop: Array,
) -> None:
    """`steps` has one entry for each layer of links."""
    indices = len(forests.targets)
    grades = forest_grading(forests)
    sites = np.full(layout.size, NEVER, np.int16)
    parent = np.empty(layout.size, np.int32)
    at_goal = np.empty(layout.size, np.uint8)
    openings = np.empty(forests.columns, np.int16)
    neighbours = np.empty(forests.columns, np.uint32)
    pairs = np.empty((len(steps) * layout.size + len(layout.sparks), 2), np.uint32)
    cursors = np.empty(indices + 2, np.uint64)
    for trial in range(first_trial, first_trial + len(results)):
        result = results[trial - first_trial]
        lay_trial(sites, links, grades, layout, forests, trial, result[TREES], stop)

        # A counting sort: the first round counts the links of each index, the second files them.
        cursors[:] = 0
        for filing in (False, True):
            for row in range(forests.rows):
                if is_set(stop):
                    return
                start = layout.origin + row * layout.width
                for layer in range(len(steps)):
                    for column in range(forests.columns):
                        cell = np.uint64(start + column)
                        neighbour = np.uint64(start + steps[layer] + column)
                        if home is not None:
                            neighbour = np.uint64(home[neighbour])
                        opening = max(sites[cell], sites[neighbour])
                        if links is not None:
                            opening = max(opening, links[layer, cell])
                        openings[column] = min(opening, np.int16(indices))
                        neighbours[column] = neighbour
                    for column in range(forests.columns):
                        _sort(
                            pairs,
                            cursors,
                            openings[column],
                            start + column,
                            neighbours[column],
                            filing,
                        )
            for cell in layout.sparks:
                _sort(pairs, cursors, min(sites[cell], indices), _SOURCE, cell, filing)
            for index in range(0 if filing else indices):
                cursors[index + 1] += cursors[index]

        parent[:], at_goal[:] = -1, 0
        for cell in layout.goal:
            at_goal[cell] = 1
        added = 0
        for index in range(indices):
            for pair in range(added, np.int64(cursors[index])):
                if pair % _CHECK_EVERY == 0 and is_set(stop):
                    return
                _join(parent, at_goal, pairs[np.uint64(pair), 0], pairs[np.uint64(pair), 1])
            added = np.int64(cursors[index])
            fire = _find(parent, np.uint64(_SOURCE))
            result[BURNT, index], result[PERCOLATED, index] = -parent[fire] - 1, at_goal[fire]


@helper
def _sort(pairs: Array, cursors: Array, index: int, one: int, other: int, filing: bool) -> None:
    if filing:
        place = cursors[np.uint64(index)]
        pairs[place, 0], pairs[place, 1] = one, other
        cursors[np.uint64(index)] = place + np.uint64(1)
    else:
        cursors[np.uint64(index + 1)] += np.uint64(1)
