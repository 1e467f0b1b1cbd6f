"""The least makespan on parallel machines: ruin and recreate, towards one tick less than the best so far."""

from functools import partial

import numpy as np

from hfsp_cli.algorithms.auto.flow.solutions import solution_of
from hfsp_cli.algorithms.auto.flow.worker import FlowTeam, FlowWorker
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import Range, cooled, explore_and_refine
from hfsp_cli.kernels.core.rng import new_rng
from hfsp_cli.kernels.flow.one_stage import LOAD, ParallelMachines, lines_of, new_loading, ruin_and_recreate
from hfsp_cli.model.instance import BARRED, Instance, per_instance

MOST_JOBS, MOST_JOBS_A_MACHINE = 1000, 40  # a move may try every place, so past these sweeps are quicker
FEWEST_JOBS = 14  # with fewer, the sweeps find the optimum, which greedy insertion may never reach
LONGEST_HORIZON, BARRED_TICKS = 2**40, 2**50
ONE_SECOND_JOBS = 70  # a shop of this size has rounds of one second
PLACE_SECONDS, MOVE_PLACES = 2.5e-8, 40  # a move counts as so many evaluations
TEMPERATURE = 0.4, 0.2  # mean operations; a cool round ends at half its first
HEATS, REFINING_HEATS = (0.8, 1.6), (0.3, 0.9)
FIRST_PENALTY, LAST_PENALTIES = 0.5, (1.5, 4.0)
FEW_JOBS_A_MACHINE = 8  # with fewer, a tick less takes more work elsewhere, so the penalty is higher


def suits_one_stage_search(instance: Instance) -> bool:
    """Return whether the shop is one stage of parallel machines on which ruin and recreate does best.

    Setups by family are left to the sweeps, which move a family's whole run.
    """
    stage = instance.stages[0]
    return (
        len(instance.stages) == 1 < len(stage.machines)
        and FEWEST_JOBS <= len(instance.jobs) <= min(MOST_JOBS, MOST_JOBS_A_MACHINE * len(stage.machines))
        and not any(job.release for job in instance.jobs)
        and not (stage.setups and stage.setups.by_family)
        and stage.longest_setup <= np.iinfo(np.int32).max
        and instance.horizon <= LONGEST_HORIZON
    )


def compile_one_stage(instance: Instance) -> None:
    """Compile or load the ruin-and-recreate kernel, if the shop may need it."""
    if suits_one_stage_search(instance):
        stage = parallel_machines_of(instance)
        ruin_and_recreate(stage, new_loading(stage, [[] for _ in stage.first_row], 1.0), new_rng(0), 0, 1.0)


def search_one_stage(team: FlowTeam, until: float) -> None:
    """Minimise the makespan of a one-stage shop, in rounds that level the machines' loads."""
    fresh, refined = partial(_level_loads, HEATS), partial(_level_loads, REFINING_HEATS)
    explore_and_refine(team, until, fresh, refined, lambda s: 0.01 + (s.operations / ONE_SECOND_JOBS) ** 3)


def _level_loads(heats: Range, worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    """Anneal the machines' loads. The penalty starts low, so the total falls before it is levelled."""
    stage, hottest = parallel_machines_of(worker.instance), worker.draw(heats) * TEMPERATURE[0]
    loading = new_loading(stage, worker.best_sequences()[0], FIRST_PENALTY)
    shortness = max(1.0, FEW_JOBS_A_MACHINE * sizes.machines / sizes.operations)
    last_penalty = worker.draw(LAST_PENALTIES) * shortness
    for progress in worker.steps(until):
        temperature = sizes.operation * cooled(hottest, min(TEMPERATURE[1], hottest / 2), progress)
        loading = loading._replace(penalty=cooled(FIRST_PENALTY, last_penalty, progress))
        moves = worker.grant(PLACE_SECONDS, MOVE_PLACES) // MOVE_PLACES
        worker.count(MOVE_PLACES * ruin_and_recreate(stage, loading, worker.rng, moves, temperature))
        if (makespan := int(loading.lines[:, LOAD].max())) <= loading.target:
            worker.offer(solution_of(worker.shop, [lines_of(loading)]))
            loading = loading._replace(target=makespan - 1)


@per_instance
def parallel_machines_of(instance: Instance) -> ParallelMachines:
    stage, jobs = instance.stages[0], len(instance.jobs)
    tables = stage.setups.tables if stage.setups else np.zeros((1, 1, 1), np.int64)
    setups = np.zeros((len(tables), jobs + 1, jobs + 1), np.int32)
    setups[:, :jobs, :jobs] = tables
    if stage.initial_setups is not None:
        setups[:, jobs, :jobs] = stage.initial_setups
    times = np.ascontiguousarray(np.where(stage.times == BARRED, BARRED_TICKS, stage.times), np.int64)
    first_row = np.arange(len(stage.machines)) % len(tables) * (jobs + 1)
    return ParallelMachines(times, setups.reshape(-1, jobs + 1), first_row, np.argsort(times, kind="stable"))
