"""Seeded random shops with every feature, and brute force for tiny ones without a plant's rules."""

from dataclasses import replace
from functools import cache
from itertools import permutations, product

import numpy as np

from hfsp_cli.model.calendar import Calendar
from hfsp_cli.model.carryover import Carryover, EarlierPlaces
from hfsp_cli.model.instance import (
    ALL_RULES,
    BARRED,
    RULES,
    UNLIMITED,
    Instance,
    Job,
    Setups,
    Stage,
    families_of,
)
from hfsp_cli.model.job import Pin, Step

PLANT_RULES = tuple(rule for rule in RULES if rule != "replanning")
BUFFERED_RULES = tuple(rule for rule in ALL_RULES if rule not in ("max_wait", "blocking"))


@cache  # and with the shop, its bounds
def random_shop(seed, jobs=6, stages=3, machines=3, longest=20, plain=False):
    """Which features a stage has is drawn too. A plain shop has identical machines and nothing else."""
    rng = np.random.default_rng(seed)

    def happens(chance):
        return not plain and rng.random() < chance

    job_list = tuple(
        Job(
            f"J{number + 1}",
            family=f"F{rng.integers(3)}" if happens(0.7) else None,
            release=int(rng.integers(longest * 2)) if happens(0.4) else 0,
            due=int(rng.integers(longest * stages)) if happens(0.8) else None,
            weight=int(rng.integers(4)) if happens(0.5) else 1,
        )
        for number in range(jobs)
    )
    never_skipped = rng.integers(stages, size=jobs)
    stage_list, first = [], 1
    for number in range(stages):
        count = int(rng.integers(1, machines + 1))
        times = rng.integers(0 if happens(0.3) else 1, longest + 1, (jobs, count if happens(0.7) else 1))
        times = np.broadcast_to(times, (jobs, count)).copy()
        if happens(0.5):
            barred = rng.random((jobs, count)) < 0.3
            barred[range(jobs), rng.integers(count, size=jobs)] = False
            times[barred] = BARRED
        if happens(0.4):
            times[(rng.random(jobs) < 0.3) & (never_skipped != number)] = BARRED
        setups = None
        if happens(0.85):
            by_family = happens(0.4)
            side = len(families_of(job_list)) if by_family else jobs
            tables = rng.integers(0, longest // 2 + 1, (count if happens(0.3) else 1, side, side))
            if not (by_family and happens(0.3)):
                tables[:, range(side), range(side)] = 0
            setups = Setups(tables, by_family)
        initial = rng.integers(0, longest // 2 + 1, jobs) if happens(0.4) else None
        names = tuple(f"M{first + machine}" for machine in range(count))
        stage_list.append(Stage(f"S{number + 1}", names, times, setups, initial))
        first += count
    mode = "on_arrival" if happens(0.5) else "anticipatory"
    return Instance(f"shop-{seed}", job_list, tuple(stage_list), mode)


def random_plant(seed, jobs=3, stages=2, machines=2, longest=9, rules=PLANT_RULES, chance=0.7):
    """A `random_shop` in which each stage has each of these rules with that chance.

    A few have no schedule at all, since their shifts do not suit their limits on waiting.
    """
    shop, rng = random_shop(seed, jobs, stages, machines, longest), np.random.default_rng([seed, 1])
    period = int(rng.integers(3 * longest, 5 * longest))
    calendars = [_random_calendar(rng, name, period, longest) for name in "AB"[: rng.integers(1, 3)]]
    calendars += [None] * (rng.random() < 0.4)
    stage_list = [
        _with_rules(rng, shop, stage, [rule for rule in rules if rng.random() < chance], calendars, longest)
        for stage in shop.stages
    ]
    job_list = [replace(job, due=-job.due) if job.due and rng.random() < 0.1 else job for job in shop.jobs]
    plant = replace(shop, name=f"plant-{seed}", jobs=tuple(job_list), stages=tuple(stage_list))
    return with_carryover(rng, plant, longest) if "replanning" in rules and rng.random() < chance else plant


def _random_spans(rng, most, until, longest):
    begins = rng.integers(until, size=rng.integers(most + 1)).tolist()
    return tuple((begin, begin + int(rng.integers(1, longest + 1))) for begin in begins)


def _random_calendar(rng, name, period, longest):
    breaks = tuple(
        (begin, min(end, period)) for begin, end in _random_spans(rng, 2, period, longest // 2 + 1)
    )
    closed, overtime = _random_spans(rng, 2, period, longest), _random_spans(rng, 1, period, longest)
    return Calendar(name, breaks, period if breaks else 0, closed, overtime)


def _with_rules(rng, shop, stage, rules, calendars, longest):
    jobs, machines = stage.times.shape
    names = shop.families if stage.setups and stage.setups.by_family else [job.name for job in shop.jobs]

    def by_machine(choices):
        return tuple(choices[at] for at in rng.integers(len(choices), size=machines))

    def times(*shape):
        return rng.integers(0, longest // 2 + 1, shape)

    given = {"blocking": "blocking" in rules}
    if "calendars" in rules:
        downtime = [(), (), _random_spans(rng, 2, 4 * longest, longest)]
        given |= {"calendars": by_machine(calendars), "downtime": by_machine(downtime)}
        given["pausable"] = bool(rng.random() < 0.6)
    if "set_up_for" in rules:
        given["set_up_for"] = by_machine([None, *names])
    if "setup_times" in rules:
        given["setup_times"] = times(jobs, machines)
    if "transport" in rules:
        given["transport"] = times(jobs)
    if "max_wait" in rules:
        given["max_wait"] = np.where(rng.random(jobs) < 0.25, UNLIMITED, times(jobs) * rng.integers(3))
    return replace(stage, **given)


def with_carryover(rng, shop, longest):
    """The shop as replanning might leave it, with an earlier plan that knows most of its operations."""
    network, last = shop.network, {}
    places = EarlierPlaces(*np.full((2, network.num_operations), -1))
    for op in rng.permutation(network.num_operations).tolist():
        if rng.random() < 0.8:
            stage = network.stage[network.machine[rng.choice(network.modes_of(op))]]
            machine = places.machine[op] = int(rng.integers(*network.first_machine[stage : stage + 2]))
            places.before[op], last[machine] = last.get(machine, -1), op
    free_from, *first_setups = rng.integers(0, longest // 2 + 1, (1 + len(shop.jobs), shop.machine_count))
    first_setups = np.array(first_setups) if rng.random() < 0.5 else None
    return replace(shop, carryover=Carryover(tuple(free_from.tolist()), first_setups, (), places))


@cache
def random_routes(seed, operations=6, jobs=3, stages=2, machines=2, longest=6, rules=ALL_RULES, chance=0.5):
    """A `random_plant` in which most jobs have steps, with `after`, pins and deadlines at that chance.

    `rules` is a tuple. With "steps" in it, the first job always has some. Not every shop has a schedule.
    """
    plant_rules = [rule for rule in rules if rule in PLANT_RULES]
    shop = random_plant(seed, jobs, stages, machines, longest, plant_rules, chance)
    rng = np.random.default_rng([seed, 2])
    has_steps = (rng.random(jobs) < 0.7) & ("steps" in rules)
    has_steps[0] = "steps" in rules
    spare = operations - has_steps.sum() - sum(stage.visits[~has_steps].sum() for stage in shop.stages)
    counts = has_steps * (1 + rng.multinomial(max(1, spare), has_steps / max(1, has_steps.sum())))
    used = [rule for rule in ("after", "pins", "deadlines") if rule in rules and rng.random() < chance]
    job_list, ranks, span = [], rng.permutation(jobs), operations * longest
    for number, job in enumerate(shop.jobs):
        ahead = [other.name for other, rank in zip(shop.jobs, ranks, strict=True) if rank < ranks[number]]
        after = tuple(name for name in ahead if "after" in used and rng.random() < 0.4)
        has_deadline = "deadlines" in used and rng.random() < 0.5
        deadline = int(rng.integers(span // 2, 2 * span)) if has_deadline else None
        steps = _random_steps(rng, shop, number, counts[number], longest, rules)
        job_list.append(replace(job, steps=steps, after=after, deadline=deadline))
    stage_list = [replace(s, times=np.where(has_steps[:, None], BARRED, s.times)) for s in shop.stages]
    shop = replace(shop, name=f"routes-{seed}", jobs=tuple(job_list), stages=tuple(stage_list))
    if "pins" in used:
        shop = replace(shop, pins=tuple(_random_pins(rng, shop.network, span)))
    if "replanning" in rules and rng.random() < chance:
        shop = with_carryover(rng, shop, longest)
        kinds = map(shop.step_kind, rng.integers(shop.network.num_operations, size=shop.machine_count))
        shop = replace(shop, carryover=replace(shop.carryover, last_steps=tuple(kinds)))
    return shop


def _random_steps(rng, shop, job, count, longest, rules):
    """Steps with the same names in every job, so that jobs of one family share their setups."""

    def sometimes(rule, most):
        return int(rng.integers(most + 1)) if rule in rules and rng.random() < 0.25 else None

    steps, open_ends, is_chain = [], {}, rng.random() < 0.4  # by name: whether the step may fork
    for name in map(str, range(1, count + 1)):
        machines = tuple(rng.permutation(shop.machine_count)[: rng.integers(1, 3)].tolist())
        times = rng.integers(1, longest + 1, len(machines)) * (rng.random(len(machines)) > 0.15)
        setups = rng.integers(longest, size=len(machines) * bool(sometimes("setup_times", 9)))
        after = None if is_chain else tuple(other for other in open_ends if rng.random() < 0.6)
        own = sometimes("transport", longest // 2), sometimes("max_wait", longest // 2)
        release = sometimes("steps", 2 * longest) or 0
        steps.append(
            Step(name, machines, tuple(times.tolist()), after, release, tuple(setups.tolist()), *own)
        )
        open_ends = {
            other: forks for other, forks in open_ends.items() if forks or other not in (after or ())
        }
        stages = [shop.stages[shop.machine_places[machine][0]] for machine in machines]
        open_ends[name] = own[1] is None and not any(
            stage.blocking or (stage.max_wait is not None and stage.max_wait[job] != UNLIMITED)
            for stage in stages
        )
    return tuple(steps if is_chain else (steps[at] for at in rng.permutation(count)))


def _random_pins(rng, network, span):
    for op in rng.permutation(network.num_operations)[: rng.integers(1, 3)].tolist():
        machine, start = (
            int(network.machine[rng.choice(network.modes_of(op))]),
            int(rng.integers(span // 4, span)),
        )
        yield Pin(*network.keys[op], *[(machine, None), (None, start), (machine, start)][rng.integers(3)])


def job_shop(*routes, machines=2, **rules):
    """A shop of one stage with these rules, and a job for each list of pairs of machine and time."""
    jobs = tuple(
        Job(f"J{job}", steps=tuple(Step(str(at), (m,), (time,)) for at, (m, time) in enumerate(route, 1)))
        for job, route in enumerate(routes, 1)
    )
    names = tuple(f"M{machine + 1}" for machine in range(machines))
    return Instance("job shop", jobs, (Stage("S", names, np.full((len(jobs), machines), BARRED), **rules),))


def stage_layouts(stage):
    """Every way to put the stage's jobs on its machines, in every order."""
    jobs = np.flatnonzero(stage.visits).tolist()
    for choice in product(*(np.flatnonzero(stage.times[job] != BARRED).tolist() for job in jobs)):
        loads = [
            [job for job, at in zip(jobs, choice, strict=True) if at == m] for m in range(len(stage.machines))
        ]
        yield from product(*map(permutations, loads))


@cache
def all_figures(instance):
    """The four figures of every schedule without needless waiting, as a set."""
    states = {(0, tuple(job.release for job in instance.jobs))}
    for stage in instance.stages:
        layouts = list(stage_layouts(stage))
        states = {_pass_through(instance, stage, layout, *state) for state in states for layout in layouts}
    return {
        (
            setup,
            max(ends),
            sum(
                j.weight * max(0, end - j.due)
                for j, end in zip(instance.jobs, ends, strict=True)
                if j.due is not None
            ),
            sum(ends) - sum(job.release for job in instance.jobs),
        )
        for setup, ends in states
    }


def _pass_through(instance, stage, layout, total_setup, ready):
    ends = list(ready)
    for machine, line in enumerate(layout):
        free = 0
        for before, job in zip((None, *line), line, strict=False):
            setup = instance.setup_time(stage, machine, before, job)
            begin = max(free, ready[job]) if instance.setup_mode == "on_arrival" else free
            free = ends[job] = max(begin + setup, ready[job]) + stage.times.item(job, machine)
            total_setup += setup
    return total_setup, tuple(ends)
