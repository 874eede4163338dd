import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from naive_agents import NaiveWorld
from scipy import stats

from percolation import AgentWorld

SIDES = st.sampled_from([1, 2, 3, 4, 7, 30, 200])
CHANCES = st.sampled_from([0, 0.05, 0.3, 0.5])


def across_torus(before, after, side):
    return (np.asarray(after) - before + side / 2) % side - side / 2


def assert_equals_naive(turns, **given):
    world, naive = AgentWorld(**given), NaiveWorld(**given)
    for _ in range(turns):
        world.step()
        naive.step()
        assert world.state.tolist() == naive.state
        assert world.counts[-1].tolist() == [naive.state.count(state) for state in range(4)]
    assert world.turn == naive.turn
    for fast, slow, side in zip((world.y, world.x), (naive.y, naive.x), given["size"], strict=True):
        assert ((fast >= 0) & (fast < side)).all()
        assert np.abs(across_torus(fast, slow, side)).max() < 1e-11
    return world


@pytest.mark.parametrize("contact", ["cell", "moore"])
@given(
    size=st.tuples(SIDES, SIDES),
    susceptible=st.integers(0, 40),
    infected=st.integers(1, 15),
    infection=CHANCES | st.just(1),
    death=CHANCES,
    recovery=CHANCES,
    seed=st.integers(0, 2**63 - 1),
    run=st.integers(0, 1000),
)
@example(size=(2, 2), susceptible=40, infected=3, infection=0.1, death=0, recovery=0, seed=1, run=0)
def test_every_turn_equals_the_naive_one(contact, **given):
    assert_equals_naive(8, contact=contact, **given)


@pytest.mark.parametrize("contact", ["cell", "moore"])
@pytest.mark.parametrize("size", [(40, 40), (41, 40), (1, 1700), (1700, 1), (2, 850), (850, 2)])
def test_boards_either_side_of_the_switch_from_census_to_search(size, contact):
    chances = {"infection": 0.6, "death": 0.01, "recovery": 0.01}
    world = assert_equals_naive(
        25, **chances, susceptible=50, infected=50, size=size, contact=contact, seed=3, run=0
    )
    assert world.counts[-1, 0] < 50


@pytest.mark.parametrize(
    ("size", "contact", "cases", "share"),
    [
        (1, "cell", 3, 1),
        (2, "moore", 3, 1),
        (1000, "cell", 50_000, 1 / 1000**2),
        (2000, "moore", 50_000, 9 / 2000**2),
    ],
)
def test_the_first_turn_infects_as_many_as_chance_says(size, contact, cases, share):
    world = AgentWorld(
        infection=0.3, susceptible=50_000, infected=cases, size=size, contact=contact, seed=1
    )
    world.step()
    chance = 1 - (1 - 0.3 * share) ** cases
    error = np.sqrt(chance * (1 - chance) / 50_000)
    assert 1 - world.counts[1, 0] / 50_000 == pytest.approx(chance, abs=4 * error)


def test_people_start_anywhere_and_step_a_distance_of_one_in_any_direction():
    world = AgentWorld(susceptible=15_000, infected=5_000, size=(30, 70), seed=1)
    x, y, cases = world.x.copy(), world.y.copy(), world.state == 1
    assert cases.sum() == 5_000
    for chosen in (cases, ~cases):
        cells = np.histogram2d(y[chosen], x[chosen], 10, [(0, 30), (0, 70)])[0]
        assert stats.chisquare(cells.ravel()).pvalue > 0.001
    world.step()
    step = across_torus(x, world.x, 70) + 1j * across_torus(y, world.y, 30)
    assert np.abs(np.abs(step) - 1).max() < 1e-13
    assert stats.kstest(np.angle(step), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.001


def test_the_largest_board():
    world = AgentWorld(size=10**9, contact="moore", seed=1)
    world.step(10**6)
    assert world.finished and world.counts[-1, 0] == 1200


def test_turns_can_be_split_in_any_way():
    whole, pieces = AgentWorld(seed=5), AgentWorld(seed=5)
    whole.step(40)
    for turns in (1, 0, 7, 2, 30):
        pieces.step(turns)
    assert np.array_equal(whole.counts, pieces.counts) and np.array_equal(whole.x, pieces.x)
    assert whole.columns()["turn"].tolist() == list(range(41))


def test_changed_chances_act_from_the_next_turn():
    world = AgentWorld(seed=1)
    world.step(10)
    susceptible, infected, recovered, dead = world.counts[-1]
    with pytest.raises(ValueError, match=r"add up to 1\.025"):
        world.change(death=1)
    world.change(infection=0, death=1, recovery=0)
    world.step(5)
    assert world.finished and world.turn == 11
    assert world.counts[-1].tolist() == [susceptible, 0, recovered, dead + infected]


def test_its_arrays_cannot_be_put_off_the_board():
    world = AgentWorld(seed=1)
    for array in (world.x, world.y, world.state, world.counts):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 100
