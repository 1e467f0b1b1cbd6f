"""Cutting a stage's lines anew."""

import numpy as np
import pytest

from hfsp_cli.algorithms.auto.flow.recutting import recut
from hfsp_cli.algorithms.bounds.stage_setups import covers_of
from hfsp_cli.model.instance import Instance, Job, Setups, Stage


def recut_in(table, lines, initial=None):
    """The new lines, and the total setup before and after."""
    jobs, machines = len(table), tuple(f"M{number}" for number in range(len(lines)))
    stage = Stage("S", machines, np.ones((jobs, len(lines)), np.int64), Setups(table[None]), initial)
    [cover] = covers_of(Instance("shop", tuple(Job(f"J{job}") for job in range(jobs)), (stage,)))
    new = recut(stage, cover, lines)
    return new, cover.total_setup(lines), cover.total_setup(new)


@pytest.mark.parametrize("seed", range(100))
def test_every_job_is_kept_and_the_setup_never_rises(seed):
    rng = np.random.default_rng(seed)
    jobs, machines = rng.integers(2, 12), rng.integers(2, 7)
    table = rng.integers(0, 3, (jobs, jobs)) * (1 - np.eye(jobs, dtype=np.int64))
    cuts = np.sort(rng.integers(0, jobs + 1, machines - 1))
    lines = [line.tolist() for line in np.split(rng.permutation(jobs), cuts)]
    new, before, after = recut_in(table, lines, rng.integers(0, 3, jobs) if seed % 2 else None)
    assert (len(new), sorted(job for line in new for job in line)) == (machines, list(range(jobs)))
    assert after <= before


def test_two_free_chains_get_machines_by_their_lengths():
    table = 9 - 9 * np.eye(40, k=1, dtype=np.int64) - 9 * np.eye(40, dtype=np.int64)
    table[29, 30] = 9
    lines = [list(range(*span)) for span in ((3, 30), (38, 40), (0, 3), (30, 38))]
    new, before, after = recut_in(table, lines)
    assert ([len(line) for line in new], before, after) == ([10] * 4, 0, 0)
