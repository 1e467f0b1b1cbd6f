"""The least total setup, within any limit on the makespan; then the least makespan with that setup."""

from collections.abc import Callable
from functools import partial

from hfsp_cli.algorithms.auto.flow.makespan import compile_makespan, meet_the_limit, search_makespan
from hfsp_cli.algorithms.auto.flow.recutting import recut
from hfsp_cli.algorithms.auto.flow.soft_makespan import ALL_KNOWN, Resequencer, unit_temperature
from hfsp_cli.algorithms.auto.flow.stage_by_stage import BestStages
from hfsp_cli.algorithms.auto.flow.tours import compile_tours
from hfsp_cli.algorithms.auto.general.dispatching import search_dispatching
from hfsp_cli.algorithms.auto.harness.rounds import Range, cooled, explore_and_refine, repeat, round_seconds
from hfsp_cli.algorithms.auto.harness.solutions import Magnitudes, solution_of
from hfsp_cli.algorithms.auto.harness.start import compile_round
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Aim, Worker
from hfsp_cli.algorithms.base import NO_LIMIT
from hfsp_cli.algorithms.bounds import lower_bound
from hfsp_cli.algorithms.bounds.stage_setups import covers_of
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.flow.soft_makespan.energy import Energy
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.objectives import Objective

FIRST_RANK_SHARE = 0.85
SMALL = 150  # operations
HEATS, REFINING_HEATS = (0.5, 1.5), (0.2, 1.2)
SOFTNESS = 0.4, 0.08  # mean operations
TEMPERATURE = 1.3, 0.25  # mean setups
LATE_TEMPERATURE = 0.6, 0.07  # the coldest that the makespan past its limit gets, until a round closes
LATE_HEATS = 1.0, 10.0  # times that, in a tiny shop: of its many rounds, some may end late
CLOSING = 0.4  # of a round

TIE_ROUNDS = 60  # of the usual length, once the setup is proved
TIE_SOFTNESS = 0.5, 0.1
TIE_TEMPERATURE, STRICT_TIE_TEMPERATURE = (2.5, 0.7), (2.5, 0.1)
TIE_HEATS, LAST_TIE_HEAT = (0.8, 1.6), 0.25  # mean setups


def setup_round_seconds(sizes: Magnitudes) -> float:
    """A small shop's setups freeze early, so many short rounds do better than a few long ones."""
    return round_seconds(sizes) * min(1.0, max(0.1, (sizes.operations / SMALL) ** 2))


def search_total_setup(team: Team, until: float) -> None:
    aim, begun = team.leader.aim, team.spent()
    bound, limited = lower_bound(team.task.instance, "setup"), aim.is_limited
    team.turn_to(aim, (bound,))
    if team.leader.level[0] > bound:
        _cover_stages(team, begun + (until - begun) * (0.1 if limited else 0.75))
    if limited and team.leader.level[0] > bound:
        meet_the_limit(team, begun + (until - begun) * 0.6)
        search_dispatching(team, until)
        _anneal(team, begun + (until - begun) * 0.95)
    _shorten_ties(team, until, bound)


def compile_total_setup(instance: Instance, aim: Aim) -> None:
    lower_bound(instance, "makespan")  # for the ties
    if instance.has_setups:
        compile_tours(instance)
        compile_round(instance, break_ties)
    if aim.is_limited or not instance.has_setups:
        compile_makespan(instance, aim)


def search_makespan_then_setup(team: Team, until: float) -> None:
    aim, target, begun = team.leader.aim, team.leader.target, team.spent()
    has_setups = team.leader.instance.has_setups
    team.turn_to(aim, target[:1])
    search_makespan(team, begun + (FIRST_RANK_SHARE if has_setups else 1.0) * (until - begun))
    if has_setups and team.leader.level[0] < NO_LIMIT:
        team.turn_to(Aim(Objective("setup"), team.leader.level[0]), target[1:])
        _anneal(team, until)
    team.turn_to(aim, target)


def _cover_stages(team: Team, until: float) -> None:
    """Without regard to time, each stage is a problem of its own."""
    aim, target, first, begun = team.leader.aim, team.leader.target, team.leader.best, team.spent()
    stages = BestStages(team)
    team.turn_to(Aim(Objective("setup")), target)
    stages.search(begun + 0.03 * (until - begun))
    if not all(cover.machines_are_alike for cover in stages.unsolved()):
        _anneal(team, begun + 0.7 * (until - begun))  # tours move no job between machines that differ
    stages.search(until)
    team.turn_to(aim, target)
    team.share(first)


def _anneal(team: Team, until: float) -> None:
    def from_best(heats: Range, worker: Worker, until: float, sizes: Magnitudes) -> None:
        save_setups(worker, worker.best, until, sizes, worker.draw(heats))

    fresh, refined = partial(from_best, HEATS), partial(from_best, REFINING_HEATS)
    explore_and_refine(team, until, fresh, refined, setup_round_seconds)


def save_setups(
    worker: Worker,
    solution: Solution,
    until: float,
    sizes: Magnitudes,
    heat: float,
    visit: Callable[[Solution], Ints] | None = None,
) -> None:
    """Anneal for total setup. The price of passing the limit on the makespan adapts, to stay near it.

    `visit` returns the pairs of setup and makespan that it knows, and gets each solution that beats them.
    """
    walk, price = Resequencer(worker, solution), 1.0
    known = visit(solution) if visit else ALL_KNOWN
    unit = sizes.setup or sizes.operation / 100
    late_heat = worker.draw(LATE_HEATS) if sizes.operations < SMALL / 2 else 1.0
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
        price = min(100.0 if progress > CLOSING else 1.0, max(1e-3, price))
        if visit and walk.beats(known):
            known = visit(solution)


def _shorten_ties(team: Team, until: float, bound: int) -> None:
    instance, leader = team.task.instance, team.leader
    aim, shortest = leader.aim, lower_bound(instance, "makespan")
    if not instance.has_setups:
        team.turn_to(Aim(Objective("makespan"), aim.max_makespan), (shortest,))
        search_makespan(team, until)
        team.turn_to(aim, (bound,))
        return
    sequences = leader.best_sequences()
    team.share(solution_of(leader.shop, list(map(recut, instance.stages, covers_of(instance), sequences))))
    if leader.level[0] <= bound:  # proved, so a small shop need not use up its time
        seconds = TIE_ROUNDS * round_seconds(leader.magnitudes())
        until = min(until, team.spent() + min(0.5, seconds / team.seconds))
    team.turn_to(aim, (bound, shortest))
    repeat(team, (team.spent() + until) / 2, break_ties, setup_round_seconds)
    repeat(team, until, break_ties, setup_round_seconds)


def break_ties(worker: Worker, until: float, sizes: Magnitudes) -> None:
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
