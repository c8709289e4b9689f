"""A slice of the fault campaign in benchmarks/faults.py."""

import pytest

from benchmarks.faults import trial


@pytest.mark.parametrize("seed", range(8))
def test_a_run_with_random_faults_is_right_or_not_valid(seed):
    outcome = trial(seed)
    assert not outcome.wrong, outcome
    assert not outcome.unsafe, outcome
