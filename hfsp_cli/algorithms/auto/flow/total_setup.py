"""The least total setup, within any limit on the makespan; then the least makespan with that setup."""

from collections.abc import Callable
from functools import partial

from hfsp_cli.algorithms.auto.flow.makespan import compile_makespan, meet_the_limit, search_makespan
from hfsp_cli.algorithms.auto.flow.recutting import recut
from hfsp_cli.algorithms.auto.flow.soft_makespan import ALL_KNOWN, Resequencer, unit_temperature
from hfsp_cli.algorithms.auto.flow.solutions import solution_of
from hfsp_cli.algorithms.auto.flow.stage_by_stage import BestStages
from hfsp_cli.algorithms.auto.flow.tours import compile_tours
from hfsp_cli.algorithms.auto.flow.worker import FlowTeam, FlowWorker, compile_flow_round
from hfsp_cli.algorithms.auto.harness.dispatching import search_dispatching
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import Range, cooled, explore_and_refine, repeat, round_seconds
from hfsp_cli.algorithms.auto.harness.worker import Aim
from hfsp_cli.algorithms.base import NO_LIMIT
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.algorithms.bounds.stage_setups import covers_of
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.flow.soft_makespan.energy import Energy
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.objectives import Objective

MAKESPAN_SHARE = 0.85
FEW_OPERATIONS = 150
HEATS, REFINING_HEATS = (0.5, 1.5), (0.2, 1.2)
SOFTNESS = 0.4, 0.08  # mean operations
TEMPERATURE = 1.3, 0.25  # mean setups
LATE_TEMPERATURE = 0.6, 0.07  # the coldest that the makespan past its limit gets, until a round closes
LATE_HEATS = 1.0, 10.0  # times that, in a tiny shop: of its many rounds, some may end late
CLOSING_PROGRESS = 0.4  # of a round, from which it must come back within the limit

TIE_ROUNDS = 60  # of the usual length, once the setup is proved
TIE_SOFTNESS = 0.5, 0.1
TIE_TEMPERATURE, STRICT_TIE_TEMPERATURE = (2.5, 0.7), (2.5, 0.1)
TIE_HEATS, LAST_TIE_HEAT = (0.8, 1.6), 0.25  # mean setups


def setup_round_seconds(sizes: Magnitudes) -> float:
    """Return a setup round's length: shorter in a small shop, whose setups freeze early."""
    return round_seconds(sizes) * min(1.0, max(0.1, (sizes.operations / FEW_OPERATIONS) ** 2))


def search_total_setup(team: FlowTeam, until: float) -> None:
    aim, begun = team.leader.aim, team.spent()
    bound, limited = lower_bound(team.task.instance, "setup"), aim.is_limited
    team.set_aim(aim, (bound,))
    if team.leader.values[0] > bound:
        _cover_stages(team, begun + (until - begun) * (0.1 if limited else 0.75))
    if limited and team.leader.values[0] > bound:
        meet_the_limit(team, begun + (until - begun) * 0.6)
        search_dispatching(team, until)
        _run_setup_rounds(team, begun + (until - begun) * 0.95)
    _search_makespan_ties(team, until, bound)


def compile_total_setup(instance: Instance, aim: Aim) -> None:
    lower_bound(instance, "makespan")  # for the ties
    if instance.has_setups:
        compile_tours(FlowWorker, instance)
        compile_flow_round(instance, break_ties)
    if aim.is_limited or not instance.has_setups:
        compile_makespan(instance, aim)


def search_makespan_then_setup(team: FlowTeam, until: float) -> None:
    aim, target, begun = team.leader.aim, team.leader.target, team.spent()
    has_setups = team.leader.instance.has_setups
    team.set_aim(aim, target[:1])
    search_makespan(team, begun + (MAKESPAN_SHARE if has_setups else 1.0) * (until - begun))
    if has_setups and team.leader.values[0] < NO_LIMIT:
        team.set_aim(Aim(Objective("setup"), team.leader.values[0]), target[1:])
        _run_setup_rounds(team, until)
    team.set_aim(aim, target)


def _cover_stages(team: FlowTeam, until: float) -> None:
    """Minimise each stage's setup on its own, without regard to time."""
    aim, target, first, begun = team.leader.aim, team.leader.target, team.leader.best, team.spent()
    stages = BestStages(team)
    team.set_aim(Aim(Objective("setup")), target)
    stages.search(begun + 0.03 * (until - begun))
    if not all(cover.machines_are_alike for cover in stages.unsolved_stages()):
        _run_setup_rounds(team, begun + 0.7 * (until - begun))  # tours move no job between unlike machines
    stages.search(until)
    team.set_aim(aim, target)
    team.offer_to_all(first)


def _run_setup_rounds(team: FlowTeam, until: float) -> None:
    def round_from_best(heats: Range, worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
        anneal_setups(worker, worker.best, until, sizes, worker.draw(heats))

    fresh, refined = partial(round_from_best, HEATS), partial(round_from_best, REFINING_HEATS)
    explore_and_refine(team, until, fresh, refined, setup_round_seconds)


def anneal_setups(
    worker: FlowWorker,
    solution: Solution,
    until: float,
    sizes: Magnitudes,
    heat: float,
    archive: Callable[[Solution], Ints] | None = None,
) -> None:
    """Anneal for total setup. The price of passing the limit on the makespan adapts, to stay near it.

    `archive` returns the pairs of setup and makespan that it knows, and gets each solution that beats them.
    """
    walk, price = Resequencer(worker, solution), 1.0
    known = archive(solution) if archive else ALL_KNOWN
    unit = sizes.setup or sizes.operation / 100
    late_heat = worker.draw(LATE_HEATS) if sizes.operations < FEW_OPERATIONS / 2 else 1.0
    late_unit = unit_temperature(sizes) * late_heat
    for progress in worker.steps(until):
        softness = sizes.operation * cooled(*SOFTNESS, progress)
        cooling = cooled(heat, min(1.0, 2 * heat), progress)
        temperature = unit * cooling * cooled(*TEMPERATURE, progress)
        # A higher price would freeze the search, which is right only where a round must end within the limit.
        dearest = temperature / (late_unit * cooling * cooled(*LATE_TEMPERATURE, progress))
        pull = 0.1 * temperature / sizes.operation
        walk.sweep(Energy(softness, temperature, 1.0, pull, price * dearest), reaches=2, known=known)
        price *= 1.25 if walk.makespan > worker.goal.max_makespan else 0.75
        price = min(100.0 if progress > CLOSING_PROGRESS else 1.0, max(1e-3, price))
        if archive and walk.beats(known):
            known = archive(solution)


def _search_makespan_ties(team: FlowTeam, until: float, bound: int) -> None:
    instance, leader = team.task.instance, team.leader
    aim, shortest = leader.aim, lower_bound(instance, "makespan")
    if not instance.has_setups:
        team.set_aim(Aim(Objective("makespan"), aim.max_makespan), (shortest,))
        search_makespan(team, until)
        team.set_aim(aim, (bound,))
        return
    sequences = list(map(recut, instance.stages, covers_of(instance), leader.best_sequences()))
    team.offer_to_all(solution_of(leader.shop, sequences))
    if leader.values[0] <= bound:  # proved, so a small shop need not use up its time
        seconds = TIE_ROUNDS * round_seconds(leader.magnitudes())
        until = min(until, team.spent() + min(0.5, seconds / team.seconds))
    team.set_aim(aim, (bound, shortest))
    repeat(team, (team.spent() + until) / 2, break_ties, setup_round_seconds)
    repeat(team, until, break_ties, setup_round_seconds)


def break_ties(worker: FlowWorker, until: float, sizes: Magnitudes) -> None:
    """Anneal for the makespan while setups get ever dearer.

    Only a shop with time for many rounds finds its way back to the least setup; in others, it never rises.
    """
    walk, heat = Resequencer(worker, worker.best), worker.draw(TIE_HEATS)
    is_strict = until - worker.spent() > 0.02 or not sizes.setup
    temperatures = STRICT_TIE_TEMPERATURE if is_strict else TIE_TEMPERATURE
    for progress in worker.steps(until):
        softness = sizes.operation * cooled(*TIE_SOFTNESS, progress)
        temperature = unit_temperature(sizes) * cooled(*temperatures, progress)
        setup_temperature = 1e-6 if is_strict else sizes.setup * cooled(heat, LAST_TIE_HEAT, progress)
        walk.sweep(Energy(softness, temperature, temperature / setup_temperature, 1.0, 0.0))
