"""One run of tabu search for the makespan."""

from hfsp_cli.algorithms.auto.general.relinking import LocalSearch
from hfsp_cli.algorithms.auto.general.worker import GeneralWorker
from hfsp_cli.kernels.core.shop import NEVER
from hfsp_cli.kernels.general import tabu as kernel
from hfsp_cli.kernels.general.tabu import new_tabu, search_tabu
from hfsp_cli.kernels.general.trial import new_trial
from hfsp_cli.kernels.network.plan import Plan

STALL_ITERATIONS = 7000  # without a new best, after which a run ends
ITERATION_SECONDS = 1.5e-8  # for each operation


def run_tabu(worker: GeneralWorker, plan: Plan, until: float) -> Plan:
    """Search from the plan until it stalls, and return the best of this run."""
    graph, tabu = worker.graph, new_tabu(worker.graph)
    worker.offer(plan)
    trial, counters = new_trial(graph, worker.record.times), tabu.counters
    counters[kernel.SHORTEST] = NEVER
    for _ in worker.steps(until):
        iterations = worker.grant(ITERATION_SECONDS * graph.num_operations, least=1)
        search_tabu(graph, worker.goal, plan, worker.record, trial, tabu, worker.rng, iterations)
        worker.count(iterations)
        if counters[kernel.ITERATION] - counters[kernel.FOUND_AT] > STALL_ITERATIONS:
            break
    return tabu.best if counters[kernel.ITERATION] else plan


TABU_SEARCH = LocalSearch(run_tabu, population=8, least_distance=0.02, shake=0.1)
