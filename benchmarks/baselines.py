"""The ways people burn a directed forest today, each written as well as its method allows.

Each takes a grid with a border, may overwrite it, and gives (burnt, time, percolated).
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Grid = NDArray[np.uint8]
Outcome = tuple[int, int, bool]


def rescan(grid: Any) -> Outcome:
    """Scan the whole grid once for each step. In plain Python it is given lists, not an array."""
    rows, columns = len(grid), len(grid[0])
    for column in range(1, columns - 1):
        if grid[rows - 2][column] == 1:
            grid[rows - 2][column] = 2
    burnt = time = 0
    burning = True
    while burning:
        burning = False
        time += 1
        # Top left first, so that a cell lit in this pass is not met again until the next.
        for row in range(1, rows - 1):
            line, above = grid[row], grid[row - 1]
            for column in range(1, columns - 1):
                if line[column] == 2:
                    line[column] = 3
                    burnt += 1
                    burning = True
                    if above[column] == 1:
                        above[column] = 2
                    if line[column - 1] == 1:
                        line[column - 1] = 2
    return burnt, time, 3 in grid[1]


compiled_rescan = numba.njit(rescan)


def numpy_steps(grid: Grid) -> Outcome:
    """Shift a Boolean front over the whole grid once for each step."""
    trees = grid == 1
    standing, front = trees.copy(), np.zeros_like(trees)
    front[-2] = trees[-2]
    time = 1
    while front.any():
        standing ^= front
        front[:-1, :-1] = (front[1:, :-1] | front[:-1, 1:]) & standing[:-1, :-1]
        time += 1
    burnt = trees ^ standing
    return int(np.count_nonzero(burnt)), time, bool(burnt[1].any())


@numba.njit
def queue(grid: Grid, cells: NDArray[np.uint32], arrival: Any = None) -> Outcome:
    """Breadth-first search, visiting only cells that burn. `cells` is room for the queue."""
    rows, columns = grid.shape
    flat = grid.reshape(-1)
    head = tail = 0
    for cell in range((rows - 2) * columns, (rows - 1) * columns):
        if flat[cell] == 1:
            flat[cell] = 3
            cells[tail] = cell
            tail += 1
    time = 1
    while head < tail:
        for place in range(head, tail):
            cell = cells[np.uint64(place)]
            if arrival is not None:
                arrival[cell] = time - 1
            for neighbour in (np.uint64(cell - columns), np.uint64(cell - 1)):
                if flat[neighbour] == 1:
                    flat[neighbour] = 3
                    cells[np.uint64(tail)] = neighbour
                    tail += 1
            head += 1
        time += 1
    return tail, time, bool((grid[1] == 3).any())


def queue_burn(grid: Grid) -> tuple[int, Outcome, NDArray[np.int32]]:
    """The queue doing the job of `burn`: trees and arrival times too, and the grid unchanged."""
    arrival = np.full(grid.shape, -1, np.int32)
    outcome = queue(grid.copy(), np.empty(grid.size, np.uint32), arrival.reshape(-1))
    return int(np.count_nonzero(grid == 1)), outcome, arrival


def numpy_plant(grid: Grid, p: float, generator: np.random.Generator) -> Grid:
    """Replant a grid the quickest way NumPy has, which does not even fix the number of trees."""
    grid[1:-1, 1:-1] = generator.random((len(grid) - 2, grid.shape[1] - 2), dtype=np.float32) < p
    return grid
