"""The least makespan where each job ends a fixed delay after the one before: a travelling salesman's tour.

The tour search finds a short one, and an integer program then finds the shortest and proves it.
"""

from importlib import import_module

import numpy as np

from hfsp_cli.algorithms.auto.flow import tours
from hfsp_cli.algorithms.auto.flow.permutation.shop import (
    best_permutations,
    delays_of,
    forbids_overtaking,
    offer_sequences,
)
from hfsp_cli.algorithms.auto.flow.worker import FlowTeam, FlowWorker
from hfsp_cli.model.instance import Instance, Ints

FIRST_SHARE, SECONDS_A_JOB = 0.2, 3e-4  # the most that the first tour search gets
ASSIGNMENT_SECONDS, PREPARING_SECONDS = 3e-10, 5e-8  # for each job cubed; for each pair, to start a search
# Nothing can interrupt HiGHS, so each call has a time limit. The second is for runs without one of their own:
# they should repeat, so it is wide enough that `TourProgram`'s limits on size nearly always come first.
PROGRAM_SECONDS, BACKSTOP_SECONDS = 3.0, 8.0
ARC_EVALUATIONS = 200  # what each arc of a program counts as


def search_tsp(team: FlowTeam, until: float) -> None:
    """Search for the shortest tour, and try to prove it. The last node is both ends of the schedule."""
    from hfsp_cli.algorithms.auto.flow.permutation.tsp_bounds import TourProgram, reduce_costs

    costs = np.pad(delays_of(team.leader.instance), ((0, 0), (0, 1)))
    seconds = max(1e-9, (until - team.spent()) * team.seconds)
    can_assign = ASSIGNMENT_SECONDS * len(costs) ** 3 < FIRST_SHARE * seconds
    costs, base, successors = reduce_costs(costs, can_assign)
    _offer_tour(team.leader, tours.first_tour(costs, successors))
    team.offer_to_all(team.leader.best)

    def improve_tours(worker: FlowWorker, end: float) -> None:
        while worker.goes_on(end) and tours.tour_length(costs, nodes := _best_tour(worker)):
            if worker.task.seconds_left() < PREPARING_SECONDS * costs.size:
                return
            worker.round += 1
            _offer_tour(worker, tours.improve_tour(worker, costs, nodes, 0, end))

    def first_search(worker: FlowWorker) -> None:
        _prove_makespan(worker, base)
        improve_tours(worker, worker.part(min(FIRST_SHARE, SECONDS_A_JOB * len(costs) / seconds), until))

    def solve_programs(worker: FlowWorker) -> None:
        program = worker.goes_on(until) and TourProgram(costs, _best_tour(worker))
        while program and program.can_go_on and worker.goes_on(until):
            left = worker.task.seconds_left()
            worker.count(min(ARC_EVALUATIONS * program.arcs, worker.evaluations_left))
            program.solve(min(PROGRAM_SECONDS, left / 2) if left < np.inf else BACKSTOP_SECONDS)
            _offer_tour(worker, program.tour)
            _prove_makespan(worker, base + program.bound)
            team.show_progress()

    team.together(first_search)
    # On Windows, builds of HiGHS from before September 2024 can deadlock when a thread that called them ends.
    team.together(lambda worker: improve_tours(worker, until), prelude=solve_programs)


def compile_tsp(instance: Instance) -> None:
    import_module("hfsp_cli.algorithms.auto.flow.permutation.tsp_bounds")  # with SciPy, which is slow to load
    delays_of(instance)
    tours.compile_tours(FlowWorker, instance)


def _best_tour(worker: FlowWorker) -> Ints:
    perm = best_permutations(worker)[0]
    return np.append(perm, len(perm))


def _offer_tour(worker: FlowWorker, nodes: Ints) -> None:
    offer_sequences(worker, np.roll(nodes, -int(nodes.argmax()))[1:])


def _prove_makespan(worker: FlowWorker, makespan: int) -> None:
    if forbids_overtaking(worker.instance):
        worker.prove(worker.aim.objective.scaled(worker.instance)[0].ticks({"makespan": makespan}))
