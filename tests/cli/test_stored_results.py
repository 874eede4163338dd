"""What `ode`, `fit`, `agents` and `bench` printed in format 1 is still in what they print."""

import json
import shutil
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]


def samples(name):
    return json.loads((TESTS / "samples" / name).read_text())


def leaves(value, path=()):
    """Every plain value in some JSON, by the keys and indices that lead to it."""
    if not isinstance(value, dict | list):
        return {} if path == ("version",) else {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {at: leaf for key, item in items for at, leaf in leaves(item, (*path, key)).items()}


@pytest.mark.parametrize("command", samples("results-1-epidemics.json"))
def test_epidemics_keep_their_keys_and_numbers(cli, command):
    shutil.copy(TESTS.parent / "docs" / "examples" / "boarding-school.csv", ".")
    stored = leaves(samples("results-1-epidemics.json")[command])
    result = leaves(cli(*command.split()).json)
    # The ends of a fit's intervals come from a search that stops once it is near.
    tolerance = 5e-3 if command.startswith("fit") else 1e-6
    for path, value in stored.items():
        expected = pytest.approx(value, rel=tolerance) if isinstance(value, float) else value
        assert result[path] == expected, path


def test_bench_keeps_its_keys_and_their_types(cli):
    ((command, stored),) = samples("results-1-bench.json").items()
    result = leaves(cli(*command.split()).json)
    for path, value in leaves(stored).items():
        unknown = path == ("process_peak_bytes",) and result[path] is None  # On Windows.
        assert unknown or type(result[path]) is type(value), path
