"""Lower bounds, in ticks. A value that meets its bound is proved optimal.

Each solves a relaxation. All leave out deadlines, and max_wait and blocking, which can only delay a job.
"""

import numpy as np

from hfsp_cli.algorithms.bounds import job_ends
from hfsp_cli.algorithms.bounds.makespan import makespan_bound
from hfsp_cli.algorithms.bounds.route_setups import total_setup_bound
from hfsp_cli.algorithms.bounds.stage_views import least_times as least_times
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.objectives import Objective

# The rules under which the bounds are known to hold. Another, such as batching, might allow a lower value.
_RULES = {"calendars", "set_up_for", "setup_times", "transport", "max_wait", "blocking", "replanning"}
_RULES |= {"steps", "after", "pins", "deadlines"}


def lower_bound(instance: Instance, objective: str) -> int:
    """Return a lower bound on the objective's first priority level, from its metrics' bounds."""
    if not instance.rules <= _RULES:
        return 0
    level = Objective(objective).scaled(instance)[0]
    return level.ticks({metric: _BOUNDS[metric](instance) for metric in level.coefficients})


def _changes_bound(instance: Instance) -> int:
    """Count the operations whose machine in the earlier plan is no longer eligible."""
    if not (earlier := instance.carryover and instance.carryover.earlier):
        return 0
    network = instance.network
    can_stay = network.is_allowed & (network.machine == earlier.machine[network.operation])
    return int(np.count_nonzero(earlier.machine >= 0) - np.count_nonzero(can_stay))


_BOUNDS = {
    "setup": total_setup_bound,
    "makespan": makespan_bound,
    "tardiness": job_ends.tardiness_bound,
    "flowtime": job_ends.flowtime_bound,
    "late_jobs": job_ends.late_jobs_bound,
    "max_tardiness": job_ends.max_tardiness_bound,
    "changes": _changes_bound,
}
