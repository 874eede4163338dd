"""Options that several commands share, and the parsers of their text."""

import re
import warnings
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated

import typer

from percolation import checks
from percolation.checks import MOST_VALUES

Seed = Annotated[int | None, typer.Option(help="The random seed. Drawn and reported if left out.")]
Rule = Annotated[
    str,
    typer.Option(
        help="directed, von-neumann, triangular, moore, or row,column offsets such as '-1,0 0,-1'."
    ),
]
Ignite = Annotated[
    str | None,
    typer.Option(
        help="bottom (the default), top, left, right, centre, or row,column cells like '5,7 9,2'."
    ),
]
Wrap = Annotated[bool, typer.Option("--wrap", help="Join the two sides the fire runs between.")]
Planting = Annotated[
    str, typer.Option(help="exact: floor(p x cells) trees. independent: each with probability p.")
]
Classic = Annotated[bool, typer.Option("--classic", help="Give the classroom program's numbers.")]
Threads = Annotated[int | None, typer.Option(help="Threads to use.", show_default="all cores")]
Checkpoint = Annotated[
    Path | None, typer.Option(help="Save to this file while running, and resume from it.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]


def parse_size(text: str) -> int | tuple[int, int]:
    """One number, or rows by columns as in 200x100."""
    match = re.fullmatch(r"\s*(-?\d+)\s*(?:[x×]\s*(-?\d+)\s*)?", text, re.IGNORECASE)
    if not match:
        raise ValueError(f"size must be a whole number such as 100, or 200x100, not {text!r}")
    return (int(match[1]), int(match[2])) if match[2] else int(match[1])


def size_value(shape: tuple[int, ...]) -> int | list[int]:
    """A size as JSON has it: one number if the grid is square."""
    return shape[0] if shape[0] == shape[1] else list(shape)


def parse_sizes(text: str) -> list[int | tuple[int, int]]:
    return [parse_size(part) for part in text.split(",")]


def parse_probabilities(name: str, text: str) -> list[float]:
    """Numbers and START:STOP:STEP ranges, between commas. A range may land on its STOP."""
    if re.fullmatch(r"\s*0,\d\d+\s*|\s*0,[2-9]\s*", text) or re.search(r"(^|:)0,\d+:", text):
        raise ValueError(f"{name} takes a decimal point: write {text.replace(',', '.')}")
    values: list[float] = []
    for part in text.split(","):
        values += _range(name, part) if ":" in part else [checks.probability(name, part)]
    return values


def _range(name: str, text: str) -> list[float]:
    try:
        # Decimal steps are exact, so no density is lost to rounding at the end.
        start, stop, step = map(Decimal, text.split(":"))
    except (ValueError, InvalidOperation):
        raise ValueError(
            f"a range of {name} is START:STOP:STEP, such as 0.5:0.8:0.01, not {text!r}"
        ) from None
    for end in (start, stop):
        checks.probability(name, end)
    form = f"a range is START:STOP:STEP, so {text!r}"
    if not step.is_finite() or not 0 < step.copy_abs() <= 1:
        raise ValueError(f"{form} has the step {step}; give one above 0 and at most 1")
    if (stop - start) * step < 0:
        raise ValueError(f"{form} is empty: steps of {step} never get from {start} to {stop}")
    if abs(stop - start) < abs(step):
        warnings.warn(f"{form} holds only {start}", stacklevel=2)
    if abs(stop - start) >= MOST_VALUES * abs(step):
        raise ValueError(f"the range {text!r} has over {MOST_VALUES:,} values; use a longer step")
    return [float(start + index * step) for index in range(int((stop - start) / step) + 1)]
