from itertools import chain, repeat

import pytest
import regression
import stopwatch
from stopwatch import Contest, Side


def scripted(name, *times):
    """A side that reports these times, and then the last for ever."""
    return Side(name, chain(times, repeat(times[-1])).__next__)


def test_the_ratio_is_the_median_of_the_rounds_own_ratios():
    contest = Contest("", scripted("ours", 1, 2, 10), [scripted("queue", 8, 2, 30)], 3)
    (result,) = stopwatch.race(contest, budget=0)
    assert result.cells() == ["queue", "2.00 s", "8.00 s", "3.00 (1.00 to 8.00)"]


def test_sides_take_turns_in_alternating_order():
    turns = []
    sides = [Side(name, lambda name=name: turns.append(name)) for name in "ab"]
    stopwatch.take_turns(sides, 3, budget=0)
    assert "".join(turns) == "abbaab"


def test_the_fastest_use_of_a_baseline_is_kept():
    assert stopwatch.fastest([scripted("steady", 2), scripted("quick", 9, 1)]).name == "quick"


@pytest.mark.parametrize(
    ("seconds", "text"), [(2.5e-10, "0.250 ns"), (0.01234, "12.3 ms"), (12345, "12,300 s")]
)
def test_durations(seconds, text):
    assert stopwatch.duration(seconds) == text


@pytest.mark.parametrize(
    ("our_times", "vectors", "status"),
    [
        ([1], ["AVX2"], 0),
        ([4] * 10 + [1], ["AVX2"], 0),  # Slow for two attempts of five rounds.
        ([4], ["AVX2"], 1),
        ([4], ["NEON"], 0),
        ([8], ["NEON"], 1),
    ],
)
def test_the_check_fails_only_on_a_lasting_loss(monkeypatch, our_times, vectors, status):
    contest = Contest("", scripted("ours", *our_times), [scripted("queue", 12)])
    monkeypatch.setattr(regression, "GUARDS", {"loop": regression.Guard(lambda: contest, 4, 2)})
    monkeypatch.setattr(regression, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(regression.machine, "vector_sets", lambda: vectors)
    monkeypatch.setattr("sys.argv", ["regression.py", "--seconds", "0"])
    assert regression.main() == status
