"""Hypothesis strategies for the engine."""

import naive
from hypothesis import strategies as st

seeds = st.integers(0, 2**63 - 1)
shapes = st.tuples(st.integers(3, 24), st.integers(3, 54))
densities = st.one_of(st.integers(55, 100), st.integers(0, 100)).map(lambda n: n / 100)
transmissions = st.sampled_from([1.0, 1.0, 0.9, 0.6])
plantings = st.sampled_from(["exact", "independent"])

_offset = st.tuples(st.integers(-3, 3), st.integers(-3, 3)).filter(any)
offset_lists = st.lists(_offset, min_size=1, max_size=5, unique=True)
symmetric_lists = offset_lists.map(lambda half: sorted({*half, *((-r, -c) for r, c in half)}))
rules = st.one_of(st.just("directed"), st.sampled_from(sorted(naive.RULES)), offset_lists)


def ignitions(shape):
    cell = st.tuples(st.integers(1, shape[0] - 2), st.integers(1, shape[1] - 2))
    places = st.sampled_from(["bottom", "top", "left", "right", "centre"])
    return st.one_of(st.just("bottom"), places, st.lists(cell, min_size=1, max_size=4))
