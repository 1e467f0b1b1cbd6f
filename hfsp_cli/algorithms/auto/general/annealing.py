"""Annealing a plan: by quick bursts on one work centre, and by slow moves that are timed exactly."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hfsp_cli.algorithms.auto.general.centres import centres_of
from hfsp_cli.algorithms.auto.general.prices import Prices
from hfsp_cli.algorithms.auto.general.worker import GeneralWorker
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.rounds import cooled
from hfsp_cli.algorithms.auto.harness.start import compile_round
from hfsp_cli.kernels.core.cost import EXCESS, MAKESPAN
from hfsp_cli.kernels.general.bursts import anneal_bursts, new_bursts
from hfsp_cli.kernels.general.placement import Placement, anneal_placement
from hfsp_cli.kernels.general.retiming import Mix, Retiming, anneal_moves
from hfsp_cli.kernels.general.trial import new_trial
from hfsp_cli.kernels.network.placement import new_job_decoder
from hfsp_cli.kernels.network.plan import Plan, reorder
from hfsp_cli.kernels.network.record import sort_plan
from hfsp_cli.kernels.network.timer import BREACH
from hfsp_cli.model.instance import Instance

PLACEMENT_TEMPERATURE = 0.1  # of a job's share of the cost
PLACEMENT_BREACH_FACTOR = 30  # on its price, which does not adapt there, while all plans have one
MARGIN = 3.0, 0.3  # mean operations: so near the makespan, a job's end counts
SETUP_PREFERENCES = 0.3, 3.0  # the price of a tick of setup when a job picks a machine
CHANGE_PRICES = 1.6, 2.5  # temperatures, at the least, so that heat alone does not scramble an earlier plan
MOVE_SECONDS, OPERATION_SECONDS, CHOICE_SECONDS = 3e-7, 4e-9, 6e-9
TINY_OPERATIONS = 40
HASTE = 60  # in a larger shop, jobs that hold each other up over breaks get so many times fewer passes


class Style(NamedTuple):
    """How a kind of shop is annealed."""

    exact_share: float  # of the time, for the moves that are timed exactly
    mix: Mix  # of those
    temperatures: tuple[float, float] = 2.0, 0.1  # usual steps, at the start and end of a round of heat 1


TINY = Style(1.0, Mix(0.1, 0.1, 0.4, most_steps=3))
FLOW = Style(0.0, Mix(0.0, 0.0, 0.75))
ROUTES_WITH_SETUPS = Style(0.3, Mix(0.7, 0.05, 0.05), (3.0, 0.3))
ROUTES = Style(1.0, Mix(0.94, 0.03, 0.0), (2.5, 0.75))
REPAIRS = Mix(1.0, 0.0, 0.0)  # further moves, while a pin or a deadline is missed
COUPLED_ROUTES = Style(1.0, Mix(0.2, 0.4, 0.2), (6.0, 1.0))


def anneal_plan(
    worker: GeneralWorker,
    plan: Plan,
    prices: Prices,
    until: float,
    sizes: Magnitudes,
    heat: float,
    on_solution: Callable[[Plan], None] | None = None,
    style: Style | None = None,
) -> None:
    """Anneal the plan's machines and sequences."""
    graph, centres, is_tiny = worker.graph, worker.centres, sizes.operations <= TINY_OPERATIONS
    exact_share, mix, (hot, cold) = style or _style_of(worker.instance)
    worker.offer(plan)
    arrange(worker, plan, by_centre=exact_share < 0.5)
    trial = new_trial(graph, worker.record.times)
    bursts = new_bursts(graph, centres.of_machine, centres.has_setups, centres.by_family)
    moves = Retiming(mix, centres.by_family, bursts.slots.family_place, 1 if is_tiny else HASTE)
    seconds = timing_seconds(sizes) * (8 if graph.lags else 1)
    change_price, hottest = worker.draw(CHANGE_PRICES), hot * heat
    for progress in worker.steps(until):
        temperature = prices.unit * cooled(hottest, min(cold * max(1.0, heat), hottest / 4), progress)
        prices.adapt(change_price * temperature)
        context = graph, worker.goal, prices.pricing, plan, worker.record, trial
        if exact_share < 1:
            tries = worker.grant(MOVE_SECONDS / (1 - exact_share))
            margin = 1 + int(cooled(*MARGIN, progress) * sizes.operation)
            anneal_bursts(*context, bursts, worker.rng, tries, temperature, margin)
            worker.count(tries)
        if exact_share > 0:
            if exact_share >= 0.5:
                arrange(worker, plan, by_centre=False)
            timings = worker.grant(seconds / exact_share, least=1)
            anneal_moves(*context, moves, worker.rng, timings, temperature)
            worker.count(timings)
        if worker.record.times.metrics[BREACH] and not is_tiny:
            timings = worker.grant(seconds, least=1)
            anneal_moves(*context, moves._replace(mix=REPAIRS), worker.rng, timings, temperature)
            worker.count(timings)
        if on_solution:
            on_solution(plan)


def timing_seconds(sizes: Magnitudes) -> float:
    """Return about how long a move takes that is timed exactly, with unlimited buffers."""
    return OPERATION_SECONDS * sizes.operations + 1e-7


def _style_of(instance: Instance) -> Style:
    is_flow = centres_of(instance).is_flow
    style = FLOW if is_flow else ROUTES_WITH_SETUPS if instance.has_setups else ROUTES
    if instance.network.num_operations <= TINY_OPERATIONS:
        return TINY._replace(temperatures=style.temperatures)
    if instance.is_coupled:
        return FLOW._replace(exact_share=1.0) if is_flow else COUPLED_ROUTES
    return style


def compile_annealing(instance: Instance) -> None:
    """Compile only the kinds of move that this shop needs: each takes seconds."""
    exact_share = _style_of(instance).exact_share
    if exact_share < 1:
        compile_round(GeneralWorker, instance, _try_bursts)
    if exact_share > 0 or instance.has_hard_limits:
        compile_round(GeneralWorker, instance, _try_exact_moves)


def _try_style(style: Style, worker: GeneralWorker, until: float, sizes: Magnitudes) -> None:
    anneal_plan(worker, worker.best, Prices(worker, 0, sizes), until, sizes, 1.0, style=style)


_try_bursts, _try_exact_moves = partial(_try_style, FLOW), partial(_try_style, TINY)


def arrange(worker: GeneralWorker, plan: Plan, by_centre: bool) -> None:
    """Order a plan that has just been timed by work centre, or by time, so that a change reaches less far."""
    order, times = plan.order[: worker.graph.num_operations], worker.record.times
    if by_centre:
        reorder(plan, order[np.argsort(worker.centres.of_machine[plan.machine[order]], kind="stable")])
        sort_plan(worker.graph, plan)
    elif worker.instance.is_coupled and worker.centres.is_flow:
        jobs = worker.instance.network.job
        middles = np.bincount(jobs, times.end[: len(jobs)]) / np.bincount(jobs)
        reorder(plan, np.argsort(middles[jobs], kind="stable"))
        sort_plan(worker.graph, plan)
    elif times.metrics[MAKESPAN] <= worker.graph.horizon:
        reorder(plan, order[np.argsort(times.end[order], kind="stable")])


def search_placement(worker: GeneralWorker, prices: Prices, until: float) -> None:
    """Anneal a permutation of whole jobs, from that of the best plan."""
    graph, network = worker.graph, worker.instance.network
    worker.offer(worker.best)
    ends = np.bincount(network.job, worker.record.times.end[: graph.num_operations])
    perm = np.argsort(ends / np.diff(graph.first_operation), kind="stable")
    cost = float(prices.pricing.prices[:EXCESS] @ worker.record.times.metrics[:EXCESS])
    decoder = new_job_decoder(graph)
    decoder.prices[:] = (setup := worker.draw(SETUP_PREFERENCES)), setup / 2
    walk = Placement(decoder, perm, np.full(1, np.inf), "after" in worker.instance.rules)
    if worker.record.times.metrics[BREACH]:
        prices.pricing.prices[EXCESS] *= PLACEMENT_BREACH_FACTOR
    hottest = max(prices.unit, PLACEMENT_TEMPERATURE * cost / len(perm))
    for progress in worker.steps(until):
        temperature = cooled(hottest, prices.unit / 4, progress)
        moves, record = worker.grant(CHOICE_SECONDS * len(graph.machine), least=1), worker.record
        anneal_placement(
            worker.goal,
            prices.pricing,
            walk,
            record._replace(times=decoder.times),
            worker.rng,
            moves,
            temperature,
        )
        worker.count(moves)
