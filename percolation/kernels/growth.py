"""An undirected fire from one cell, in a forest planted only where it goes (Leath, 1976)."""

import numpy as np

from percolation.kernels.jit import Array, kernel
from percolation.kernels.keys import draw_key, stream_key
from percolation.kernels.stopping import is_set

MOST_TRIALS = 255  # Each leaves its own byte on the cells it has seen, so none need clearing.


@kernel
def grow_on_plane(
    seen: Array,
    steps: Array,
    marks: Array,
    cut: int,
    seed: int,
    first_trial: int,
    fronts: Array,
    stop: Array,
) -> None:
    """Burn outwards from the centre of `seen`, a square of zeros that the fire cannot leave.

    fronts[trial, mark] gets the cells alight at that time, and their summed squared distances.
    """
    size, cells = len(seen), seen.reshape(-1)
    front, following = np.empty(seen.size, np.uint32), np.empty(seen.size, np.uint32)
    for trial in range(len(fronts)):
        stream, stamp = stream_key(seed, first_trial + trial, 0), np.uint8(trial + 1)
        front[0], burning, mark = size // 2 * (size + 1), 1, 0
        cells[front[0]] = stamp
        for time in range(1, marks[-1] + 1):
            if burning == 0 or is_set(stop):
                break
            caught = 0
            for place in range(burning):
                for step in steps:
                    neighbour = front[place] + step
                    is_new = cells[np.uint64(neighbour)] != stamp
                    cells[np.uint64(neighbour)] = stamp
                    following[np.uint64(caught)] = neighbour
                    caught += is_new & (draw_key(stream, neighbour) < cut)
            front, following, burning = following, front, caught
            if time == marks[mark]:
                fronts[trial, mark, 0] = burning
                for place in range(burning):
                    row, column = divmod(np.int64(front[place]), size)
                    fronts[trial, mark, 1] += (row - size // 2) ** 2 + (column - size // 2) ** 2
                mark += 1
