"""The shop as the pipeline decoder sees it: identical machines, and no setups."""

import numpy as np

from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.flow.pipeline import Pipeline
from hfsp_cli.model.instance import BARRED, Instance, Stage, per_instance


@per_instance
def is_plain(instance: Instance) -> bool:
    """Return whether the shop has identical machines, no skipping and no setups, as the pipeline assumes."""
    are_plain = ((each.times == each.times[:, :1]).all() and each.visits.all() for each in instance.stages)
    return not instance.has_setups and all(are_plain)


def _usual_times(stage: Stage) -> Floats:
    """Estimate each job's time in a good schedule: mostly on its quickest machine, with a cheap setup."""
    times = np.sort(np.where(stage.times == BARRED, np.inf, stage.times))[stage.visits]
    quickest, second = times[:, 0], times[:, min(1, times.shape[1] - 1)]
    setup = np.quantile(stage.setups.tables[0, :200, :200], 0.2) if stage.setups else 0
    usual = np.zeros(len(stage.times))
    usual[stage.visits] = quickest + 0.2 * np.where(np.isfinite(second), second - quickest, 0) + setup
    return usual


@per_instance
def pipelines_of(instance: Instance) -> tuple[Pipeline, Pipeline]:
    """Return the shop, or a plain one like it, forwards and backwards, scaled to fit 32-bit keys."""
    jobs = len(instance.jobs)
    machines = np.array([min(len(stage.machines), jobs) for stage in instance.stages])
    times = np.array([np.append(0, _usual_times(stage)) for stage in instance.stages])
    releases = np.array([job.release for job in instance.jobs])
    bits = jobs.bit_length()
    longest = releases.max() + (times.sum(axis=1) / machines + times.max(axis=1)).sum()
    factor = 2 ** (30 - bits) / max(longest, 1)
    factor = np.floor(factor) if factor > 1 else factor
    keys = (times * factor + 1e-6).astype(np.int32) << bits
    numbers = np.arange(1, jobs + 1, dtype=np.int32)
    entries = (releases * factor).astype(np.int32) << bits | numbers
    forward = Pipeline(np.append(0, machines.cumsum()), keys, entries, bits)
    return forward, Pipeline(np.append(0, machines[::-1].cumsum()), keys[::-1].copy(), numbers, bits)
