"""From a first plan to the search that suits the objective."""

import numpy as np

from hfsp_cli.algorithms.auto.crew import Crew
from hfsp_cli.algorithms.auto.for_job_ends import least_job_ends
from hfsp_cli.algorithms.auto.for_makespan import least_makespan
from hfsp_cli.algorithms.auto.for_setup import least_setup
from hfsp_cli.algorithms.auto.plans import decoded_plan
from hfsp_cli.kernels.decoder import EARLIEST_FINISH, LEAST_SETUP
from hfsp_cli.kernels.shop import MAKESPAN, NEVER, SETUP


def pursue(crew: Crew) -> None:
    start(crew)
    search = {MAKESPAN: least_makespan, SETUP: least_setup}.get(crew.leader.goal.objective, least_job_ends)
    search(crew, crew.finish)


def start(crew: Crew) -> None:
    """A first plan at once: jobs in order of release, and for the jobs' ends also of work and of due date."""
    first = crew.workers[0]
    shop, objective = first.shop, first.goal.objective
    keys = [shop.release]
    if objective not in (MAKESPAN, SETUP):
        work = shop.times.clip(0).mean(axis=0) * len(shop.has_setups)
        keys += [(shop.release + work).astype(np.int64), np.where(shop.weight > 0, shop.due, NEVER)]
    rule = LEAST_SETUP if objective == SETUP else EARLIEST_FINISH
    for key in keys[: first.allowance]:
        first.count(1)
        crew.share(decoded_plan(shop, np.argsort(key, kind="stable"), rule))
