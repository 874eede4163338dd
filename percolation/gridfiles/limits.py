"""How large a grid file may be. Each limit admits a grid of 10,000 x 10,000."""

import math

CELLS = 100_000_000
TEXT_BYTES = 250_000_000
TEXT_LINES = 2_000_000


def check_cells(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > CELLS:
        sides = " x ".join(f"{side:,}" for side in shape)
        raise ValueError(f"{sides} cells are too many; a grid file holds at most {CELLS:,}")


def check_lines(lines: int) -> None:
    if lines > TEXT_LINES:
        raise ValueError(
            f"{lines:,} lines are too many; a text file holds at most {TEXT_LINES:,}, so use .npy"
        )
