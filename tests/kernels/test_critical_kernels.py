"""The kernels behind thresholds and exponents, against obvious references."""

from itertools import count, product

import naive
import numpy as np
import strategies as some
from hypothesis import given, settings
from hypothesis import strategies as st

from percolation.kernels.growth import grow_on_plane
from percolation.kernels.keys import SOLVED
from percolation.kernels.ring import grow_on_rings, ring_thresholds
from percolation.kernels.torus import wrapping_counts

GO = np.zeros(1, np.uint8)
LANES, TOP = 32, 2**16 - 1

time_steps = st.lists(
    st.tuples(st.integers(1, 3), st.integers(-2, 2)), min_size=1, max_size=3, unique=True
)
link_lists = st.lists(
    st.sampled_from([(0, 1), (1, 0), (1, 1), (1, -1), (2, 1)]), min_size=1, max_size=3, unique=True
)
chances = st.sampled_from([(SOLVED, 1.0), (SOLVED, 0.8), (1.0, SOLVED), (0.87, SOLVED)])


def barrier(stream, layer, time, place, lane, chance):
    key = naive.leading_key(naive.draw(naive.draw(stream, layer), time), place * LANES + lane)
    if chance == SOLVED:
        return key
    return 0 if key < int((time + 1) * chance * 2**16) - int(time * chance * 2**16) else TOP


def ring(b, times, steps, width, stream, lane, p, transmission, elsewhere):
    for time, place in product(times, range(width)):
        routes = [
            max(
                b.get((time - dt, (place - dx) % width), elsewhere),
                barrier(stream, 1 + way, time, place, lane, transmission),
            )
            for way, (dt, dx) in enumerate(steps)
        ]
        b[time, place] = max(min(routes), barrier(stream, 0, time, place, lane, p))
    return b


@given(
    time_steps, st.sampled_from([2, 8]), st.integers(3, 12), chances, some.seeds, st.integers(0, 31)
)
def test_rings(steps, width, duration, chances, seed, lane):
    found = np.zeros((2, LANES), np.int16)
    ring_thresholds(np.array(steps), width, duration, *chances, seed, 5, found, GO)
    b = ring({}, range(duration), steps, width, naive.stream_key(seed, 6, width), lane, *chances, 0)
    oldest = duration - max(dt for dt, _ in steps)
    assert int(found[1, lane]) + 2**15 == min(v for (time, _), v in b.items() if time >= oldest)


@given(time_steps, some.seeds, st.integers(0, 31))
def test_growth_on_rings(steps, seed, lane):
    marks, found = [1, 4, 9], np.zeros((2, 3, LANES), np.int16)
    grow_on_rings(np.array(steps), 8, np.array(marks), 0.8, seed, 0, found, GO)
    b = ring({(0, 0): 0}, range(1, 10), steps, 8, naive.stream_key(seed, 1, -8), lane, 0.8, 1, TOP)
    depth = max(dt for dt, _ in steps)
    expected = [sum(v == 0 for (t, _), v in b.items() if 0 <= mark - t < depth) for mark in marks]
    assert found[1, :, lane].tolist() == expected


def wrapping_rank(size, edges):
    """Unroll each cluster onto the plane; a cell met again in another place shows a winding."""
    neighbours = {cell: [] for cell in range(size * size)}
    for cell, other, step in edges:
        neighbours[cell].append((other, np.array(step)))
        neighbours[other].append((cell, -np.array(step)))
    places, windings = {}, [(0, 0)]
    for start in neighbours:
        stack = [(start, np.zeros(2))] if start not in places else []
        while stack:
            cell, place = stack.pop()
            if cell in places:
                windings.append(place - places[cell])
            else:
                places[cell] = place
                stack += [(other, place + step) for other, step in neighbours[cell]]
    return np.linalg.matrix_rank(np.array(windings))


@settings(max_examples=40)
@given(link_lists, st.sampled_from([2, 4, 8]), chances, some.seeds)
def test_tori(links, size, chances, seed):
    found = np.zeros((2, 2), np.int64)
    wrapping_counts(np.array(links), size, *chances, seed, 3, found, GO)

    stream, cells, adds_cells = naive.stream_key(seed, 4, size), size * size, chances[0] == SOLVED
    edges = [
        (row * size + column, (row + dr) % size * size + (column + dc) % size, (dr, dc))
        for (dr, dc), row, column in product(links, range(size), range(size))
    ]
    order = list(range(cells if adds_cells else len(edges)))
    for index in range(len(order)):
        share = (naive.draw(naive.draw(stream, 0), index) >> 11) / 2**53
        pick = index + int(share * (len(order) - index))
        order[index], order[pick] = order[pick], order[index]
    fixed = {
        item
        for item in range(len(edges))
        if naive.draw(naive.draw(stream, 1), item) >> 2 < int(max(chances) * 2**62)
    }

    def rank(added):
        sites, bonds = (set(order[:added]), fixed)[:: 1 if adds_cells else -1]
        usable = [e for link, e in enumerate(edges) if link in bonds and {*e[:2]} <= sites]
        return wrapping_rank(size, usable) if added <= len(order) else 2

    for needed, added in enumerate(found[1], start=1):
        assert rank(added - 1) < needed <= rank(added)


@given(link_lists, st.sampled_from([0.4, 0.6, 1.0]), some.seeds)
def test_growth_on_the_plane(links, p, seed):
    size, marks, offsets = 41, [1, 3, 10], links + [(-r, -c) for r, c in links]
    found, cut = np.zeros((2, 3, 2), np.int64), int(p * 2**62)
    steps, seen = np.array(offsets) @ (size, 1), np.zeros((size, size), np.uint8)
    grow_on_plane(seen, steps, np.array(marks), cut, seed, 0, found, GO)

    stream, front, burnt, expected = naive.stream_key(seed, 1, 0), {(0, 0)}, set(), []
    for time in count(1):
        burnt |= front
        near = {(r + dr, c + dc) for r, c in front for dr, dc in offsets} - burnt
        front = {(r, c) for r, c in near if naive.draw(stream, (r + 20) * size + c + 20) >> 2 < cut}
        if time in marks:
            expected.append([len(front), sum(r * r + c * c for r, c in front)])
        if time == marks[-1]:
            break
    assert found[1].tolist() == expected
