"""Which shops the searches for flow shops take, and the tables that they work on."""

import numpy as np

from hfsp_cli.algorithms.auto.flow.solutions import placed_solution
from hfsp_cli.algorithms.auto.flow.worker import FlowWorker
from hfsp_cli.kernels.flow.permutation.shop import ZERO, Floats, FlowShop, Indices
from hfsp_cli.model.instance import Instance, Ints, per_instance
from hfsp_cli.model.objectives import Objective

TINY_JOBS = 8
MOST_JOBS, MOST_SETUPS = 2000, 5_000_000  # some tables have a cell for each pair of jobs
LATEST_START = 10_000  # mean operations; later than that, 32-bit floats blur an operation
ACCEPTED_METRICS = {"setup", "makespan", "tardiness", "flowtime"}


def suits_permutation_search(instance: Instance, objective: Objective) -> bool:
    """Return whether this search can time the shop and the first priority level, and is the best choice."""
    stages, jobs, metrics = instance.stages, len(instance.jobs), _first_level_metrics(instance, objective)
    if not all(len(stage.machines) == 1 and stage.visits.all() for stage in stages):
        return False
    setups_matter = instance.has_setups and (instance.setup_mode == "on_arrival" or "setup" in metrics)
    waits_are_constant = never_waits(instance) and not setups_matter
    latest = max(*(job.release for job in instance.jobs), *instance.free_from)
    return (
        ("max_wait" not in instance.rules or waits_are_constant)
        and metrics <= ACCEPTED_METRICS
        and (metrics != {"setup"} or instance.is_coupled)
        # For the makespan alone and for setups, it pays to give each machine its own sequence throughout.
        and not (can_overtake(instance) and (metrics == {"makespan"} or "setup" in metrics))
        # A tiny shop's optimum may need what only the general search tries.
        and (jobs > TINY_JOBS or (jobs > 2 and is_tsp(instance, objective) and forbids_overtaking(instance)))
        and jobs <= MOST_JOBS
        and len(_setup_kinds(instance)[1]) * jobs * len(stages) <= MOST_SETUPS
        and latest <= LATEST_START * np.mean([stage.times for stage in stages])
    )


def _first_level_metrics(instance: Instance, objective: Objective) -> set[str]:
    return set(objective.scaled(instance)[0].coefficients)


def never_waits(instance: Instance) -> bool:
    return len(instance.stages) > 1 and not instance.max_waits[:-1].any()


def can_overtake(instance: Instance) -> bool:
    return len(instance.stages) > 1 and not instance.is_coupled


def is_one_machine(instance: Instance) -> bool:
    """Return whether each job ends a fixed time after the one before, as on one machine with no releases."""
    has_releases = any(job.release for job in instance.jobs)
    return (len(instance.stages) == 1 or never_waits(instance)) and not has_releases


def is_tsp(instance: Instance, objective: Objective) -> bool:
    """Return whether the first level is a travelling salesman problem: one machine's makespan, in effect."""
    return is_one_machine(instance) and _first_level_metrics(instance, objective) == {"makespan"}


def forbids_overtaking(instance: Instance) -> bool:
    """Return whether no job of a no-wait shop can overtake, by a quicker transport or an empty operation."""
    takes_time = all(stage.times.all() for stage in instance.stages)
    return len(instance.stages) == 1 or (takes_time and not np.ptp(instance.transports, axis=1).any())


def _setup_kinds(instance: Instance) -> tuple[Ints, Ints]:
    """Return each job's setup kind, and a job of each kind. Jobs of a kind leave a machine in one state."""
    by_job = any(stage.setups and not stage.setups.by_family for stage in instance.stages)
    kinds = np.arange(len(instance.jobs)) if by_job else np.array(instance.family_index) * instance.has_setups
    _, examples, kinds = np.unique(kinds, return_index=True, return_inverse=True)
    return kinds, examples


def _setup_table(instance: Instance) -> Ints:
    """Return the setups as [kind before, job, stage], with a last kind for a machine's first job."""
    families, examples = np.array(instance.family_index), _setup_kinds(instance)[1]
    table = np.zeros((len(examples) + 1, len(families), len(instance.stages)), np.int64)
    for setups, stage in zip(table.transpose(2, 0, 1), instance.stages, strict=True):
        if stage.setups:
            labels = families if stage.setups.by_family else np.arange(len(families))
            setups[:-1] = stage.setups.tables[0][np.ix_(labels[examples], labels)]
        if stage.setup_times is not None:
            setups[:-1] += stage.setup_times[:, 0] * (families[examples, None] != families)
        setups[-1] = instance.first_setups(stage, 0)
    return table


def _processing_times(instance: Instance) -> Ints:
    return np.hstack([stage.times for stage in instance.stages])


@per_instance
def delays_of(instance: Instance) -> Ints:
    """Return [job before, job]: how much later the job ends if none waits; the last row is for first jobs."""
    times, setups, kinds = _processing_times(instance), _setup_table(instance), _setup_kinds(instance)[0]
    before_end = (times + instance.transports.T)[:, ::-1].cumsum(axis=1)[:, ::-1]  # from each start
    delays = np.zeros((len(times) + 1, len(times)), np.int64)
    for number in range(len(instance.stages)):
        free = np.append(times[:, number] - before_end[:, number], instance.free_from[number])
        setup = setups[np.append(kinds, -1), :, number] if instance.has_setups else 0
        np.maximum(delays, free[:, None] + before_end[:, number] + setup, out=delays)
    return delays


@per_instance
def _unpriced(instance: Instance) -> FlowShop:
    """Return the kernels' flow shop, without the objective's prices.

    A shop without waits becomes one machine: a job's least delay is its time, and the rest is setup.
    """
    stages, jobs = instance.stages, len(instance.jobs)
    release = np.array([job.release for job in instance.jobs])
    times, transport, kinds = _processing_times(instance), instance.transports.T, _setup_kinds(instance)[0]
    blocks_previous = [False, *(stage.blocking for stage in stages[:-1])]
    free = list(instance.free_from)
    if never_waits(instance):
        delays, passages = delays_of(instance), (times + transport).sum(axis=1)
        least = delays.min(axis=0)
        setups, times, release = (delays - least)[..., None], least[:, None], release + passages - least
        transport, kinds, blocks_previous, free = np.zeros_like(times), np.arange(jobs), [False], [0]
    else:
        setups = _setup_table(instance)

    def padded_floats(table: Ints, axis: int = 0) -> Floats:
        widths = [(0, int(each == axis)) for each in range(table.ndim)]  # for "no job"
        return np.ascontiguousarray(np.pad(table, widths), np.float32)

    return FlowShop(
        jobs,
        len(free),
        padded_floats(times),
        padded_floats(transport),
        padded_floats(setups, 1).reshape(-1, len(free)),
        (np.append(kinds, len(setups) - 1) * (jobs + 1)).astype(np.int32),
        np.array(blocks_previous),
        np.array(free, np.float32),
        padded_floats(release),
        padded_floats(np.array([job.due or 0 for job in instance.jobs])),
        padded_floats(np.array([job.weight * (job.due is not None) for job in instance.jobs])),
        per_end=ZERO,
        per_makespan=ZERO,
        per_setup=ZERO,
        has_setups=bool(setups.any()),
        on_arrival=instance.setup_mode == "on_arrival" and not never_waits(instance),
        has_releases=any(job.release for job in instance.jobs),
    )


def flow_shop_of(instance: Instance, objective: Objective) -> FlowShop:
    """Return the kernels' flow shop, priced by the first level so that a job's tick costs 1 on average."""
    shop, level = _unpriced(instance), objective.scaled(instance)[0].coefficients
    end, makespan, setup = (level.get(metric, 0) for metric in ("flowtime", "makespan", "setup"))
    weights = shop.per_tardiness.astype(float) * level.get("tardiness", 0)
    unit = end + makespan + setup + weights.sum() / max(1, np.count_nonzero(weights)) or 1.0
    return shop._replace(
        per_tardiness=(weights / unit).astype(np.float32),
        per_end=np.float32(end / unit),
        per_makespan=np.float32(makespan / unit),
        per_setup=np.float32(setup / unit),
    )


def offer_sequences(worker: FlowWorker, sequences: Ints | Indices) -> None:
    """Offer the worker the solution with these job sequences: one for each stage, or one for all."""
    placed = np.zeros((worker.shop.num_stages, worker.shop.num_jobs, 2), np.int64)  # job and machine
    placed[..., 0] = sequences
    worker.offer(placed_solution(worker.shop, placed))


def best_permutations(worker: FlowWorker) -> Ints:
    """Return each stage's job sequence in the best solution."""
    return np.array(worker.best_sequences(), np.int64)[:, 0]
