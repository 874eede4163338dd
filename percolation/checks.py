"""Checks on users' arguments. Each returns the clean value or raises ValueError."""

import math
import os
import secrets
from collections.abc import Collection
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any

LARGEST_SEED = 2**63 - 1
MOST_VALUES = 1_000_000  # In one sweep.
ROUNDING_NOISE = 1e-12  # How far arithmetic on floats may leave a probability from what was meant.


def whole_number(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int:
    if type(value) is int and least <= value <= most:
        return value
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole:
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least:,}, not {int(value):,}")
    if value > most:
        raise ValueError(f"{name} must be at most {most:,}, not {int(value):,}")
    return int(value)


def probability(name: str, value: Any) -> float:
    try:
        # Through its text, so that float32(0.57) stays the 0.57 that was typed.
        number = float(value if type(value) is float else str(value))
    except ValueError:
        try:
            number = float(value)
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be a number from 0 to 1, not {value!r}") from None
    if not -ROUNDING_NOISE <= number <= 1 + ROUNDING_NOISE:
        hint = f"; for {number:g}% write {number / 100:g}" if 1 < number <= 100 else ""
        raise ValueError(f"{name} must be a number from 0 to 1, not {number:.15g}{hint}")
    return min(max(0.0, number), 1.0)


def positive(name: str, value: Any, least: float = 0.0, most: float = math.inf) -> float:
    if not isinstance(value, Real) or not float(value) > 0:
        raise ValueError(f"{name} must be a number above 0, not {value!r}")
    if not least <= float(value) <= most:
        raise ValueError(f"{name} must be from {least:g} to {most:g}, not {value!r}")
    return float(value)


def listed(name: str, values: Any) -> list[Any]:
    """One value or several, as a list that is not empty."""
    try:
        values = [values] if isinstance(values, str) else list(values)
    except TypeError:
        return [values]
    if not values:
        raise ValueError(f"{name} is empty; give at least one value")
    return values


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """The option that `value` names, in any letter case and with _ or a space for -."""
    spelling = str(value).strip().lower().replace("_", "-").replace(" ", "-")
    if spelling in options:
        return spelling
    close = get_close_matches(spelling, list(options), n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise ValueError(f"unknown {name} {value!r}{hint}; choose from {', '.join(options)}")


def seed_or_random(seed: Any) -> int:
    """The user's seed, or a fresh one short enough to retype."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, 0, LARGEST_SEED)


def thread_count(threads: Any) -> int:
    """The user's thread count, or one for each core this process may use."""
    if threads is not None:
        return whole_number("threads", threads, 1, 1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def memory_limit() -> float:
    """Bytes this process could hold: the machine's memory, or its container's if less."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)


def fits_in_memory(what: str, size_in_bytes: float, remedy: str = "use a smaller size") -> None:
    if size_in_bytes > memory_limit():
        raise ValueError(
            f"{what} needs {size_in_bytes / 1e9:,.1f} GB of memory, but this machine has "
            f"{memory_limit() / 1e9:,.1f} GB; {remedy}"
        )
