"""The paper's decoder in plain Python: it serves `evaluate`, and is the compiled decoder's twin in tests."""

from collections.abc import Sequence

from hfsp_cli.model.instance import BARRED, Instance
from hfsp_cli.model.schedule import Sequences

MACHINE_RULES = ("first_free", "earliest_finish", "least_setup")


def dispatch(instance: Instance, order: Sequence[int], rule: str = "first_free") -> Sequences:
    """The first stage takes the jobs in this order, and each later one as they become ready."""
    ready = [job.release for job in instance.jobs]
    on_arrival = instance.setup_mode == "on_arrival"
    queue, sequences = list(order), []
    for stage in instance.stages:
        lines: list[list[int]] = [[] for _ in stage.machines]
        free = [0] * len(lines)
        for job in queue:
            offers = []
            for machine, time in enumerate(stage.times[job].tolist()):
                if time == BARRED:
                    continue
                setup = instance.setup_time(
                    stage, machine, lines[machine][-1] if lines[machine] else None, job
                )
                end = max(free[machine] + setup, ready[job] + setup * on_arrival) + time
                rank = {
                    "first_free": (free[machine],),
                    "earliest_finish": (end,),
                    "least_setup": (setup, end),
                }
                offers.append((rank[rule], machine, end))
            if offers:
                _, machine, end = min(offers)
                lines[machine].append(job)
                free[machine] = ready[job] = end
        queue.sort(key=ready.__getitem__)
        sequences.append(lines)
    return sequences
