"""The least total setup of a small stage, by dynamic programming over the sets of its jobs."""

from hfsp_cli.kernels.core.shop import Flags
from hfsp_cli.kernels.jit import kernel
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.limits import MAX_SUM


@kernel
def add_machine(table: Ints, initial: Ints, allowed: Flags, before: Ints, ending: Ints, after: Ints) -> None:
    """Compute each job set's least setup with one machine more, from that on the earlier machines.

    `ending[set, job]` becomes the least cost where the new machine ends with that job.
    """
    jobs = len(initial)
    for members in range(len(before)):
        least = before[members]
        for job in range(jobs):
            cost = MAX_SUM
            if members >> job & 1 and allowed[job]:
                rest = members ^ (1 << job)
                cost = min(cost, before[rest] + initial[job])
                for previous in range(jobs):
                    cost = min(cost, ending[rest, previous] + table[previous, job])
            ending[members, job] = cost
            least = min(least, cost)
        after[members] = least
