"""Shops with routes: the timer, the decoder and the checker must agree with brute force and each other."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import permutations

import pytest

from hfsp_cli.model.checker import check_schedule
from hfsp_cli.model.errors import BreachError, InputError, NoScheduleError
from hfsp_cli.model.feasibility import refuse_infeasible
from hfsp_cli.model.instance import ALL_RULES
from hfsp_cli.model.placement import place_jobs
from hfsp_cli.model.schedule import Operation, earliest_schedule, timetable
from hfsp_cli.model.sequences import lines_of, sequences_of_lines
from tests.brute_force import BruteForce, all_outcomes, steps_of
from tests.shops import BUFFERED_RULES, random_routes

RULE_SETS = (
    ALL_RULES,
    BUFFERED_RULES,
    ("steps", "blocking", "transport"),
    ("steps", "max_wait", "blocking", "after"),
)
SEEDS = range(60)


def shop_of(seed):
    return random_routes(
        seed, 7, 2 + seed % 3 % 2, longest=(6, 6, 2)[seed // 4 % 3], rules=RULE_SETS[seed % 4]
    )


def random_sequences(shop, count):
    """Most of them follow the arcs, as few others have a schedule."""
    rng, steps = random.Random(shop.name), steps_of(shop)
    for _ in range(count):
        lines, left, is_wild = [[] for _ in range(shop.machine_count)], set(steps), rng.random() < 0.2
        while left:
            ready = [
                op for op in sorted(left) if is_wild or left.isdisjoint(shop.network.predecessor_lists[op])
            ]
            left.remove(op := rng.choice(ready))
            lines[rng.choice(steps[op][1].machines)].append(op)
        yield sequences_of_lines(shop, lines)


def valid_schedules(shop, count):
    for sequences in random_sequences(shop, count):
        with suppress(NoScheduleError):
            yield list(timetable(shop, sequences))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_timer_the_horizon_and_the_checker_agree_with_brute_force(seed):
    shop = shop_of(seed)
    brute_force = BruteForce(shop, until=2 * shop.horizon + 50)
    for sequences in random_sequences(shop, 12):
        lines = lines_of(shop, sequences)
        if (times := brute_force.times(sequences)) is None:
            with pytest.raises(NoScheduleError):
                earliest_schedule(shop, lines)
            continue
        schedule = earliest_schedule(shop, lines)
        assert dict(enumerate(zip(schedule.setup, schedule.start, schedule.end, strict=True))) == times
        assert max(schedule.end) <= shop.horizon
        verdict = check_schedule(shop, schedule.operations(shop))
        if brute_force.keeps_promises(sequences, times):
            assert verdict.faults == () and timetable(shop, sequences)
            assert {"changes": 0} | verdict.metrics._asdict() == brute_force.metrics(sequences, times)
        else:
            assert verdict.faults and all("pin" in fault or "deadline" in fault for fault in verdict.faults)
            with pytest.raises(BreachError):
                timetable(shop, sequences)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_checker_accepts_a_moved_operation_just_where_brute_force_does(seed):
    """No operation of an earliest schedule can start sooner, and only some can start later."""
    shop = shop_of(seed)
    brute_force, names = BruteForce(shop), shop.network.machine_names
    for rows in valid_schedules(shop, 4):
        ops, machines = (
            [shop.network.index[row.key] for row in rows],
            [names.index(row.machine) for row in rows],
        )
        lines = [[op for op, at in zip(ops, machines, strict=True) if at == m] for m in range(len(names))]
        options = {
            op: brute_force.starts(m, op, row.setup) for op, m, row in zip(ops, machines, rows, strict=True)
        }
        rules = brute_force.rules(lines, options)
        earliest = {op: options[op].start.index(row.start) for op, row in zip(ops, rows, strict=True)}
        for place, op in enumerate(ops):
            for shift in (-1, 1, 3)[earliest[op] == 0 :]:
                at, moved = earliest | {op: earliest[op] + shift}, list(rows)
                moved[place] = rows[place]._replace(
                    start=options[op].start[at[op]], end=options[op].end[at[op]]
                )
                times = {each: row[3:] for each, row in zip(ops, moved, strict=True)}
                holds = shift > 0 and brute_force.keeps_promises(sequences_of_lines(shop, lines), times)
                holds &= all(mine[at[one]] >= its[at[other]] + gap for one, mine, other, its, gap in rules)
                if all(line == sorted(line, key=lambda each: times[each][1:]) for line in lines):
                    assert check_schedule(shop, moved).ok == holds


@pytest.mark.parametrize("seed", SEEDS)
def test_a_schedule_without_steps_is_accepted_all_the_same(seed):
    """Short times make steps look alike. Setups and blocking are left out: the matching does not use them."""
    rules = tuple(rule for rule in ALL_RULES if rule not in ("setup_times", "blocking"))
    shop = replace(random_routes(seed, 8, 2, longest=2, rules=rules), setup_mode="anticipatory")
    for rows in valid_schedules(shop, 6):
        assert check_schedule(shop, [Operation(*row) for row in rows]).faults == ()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_decoder_gives_sequences_that_have_a_schedule(seed):
    shop = shop_of(seed)
    brute_force = BruteForce(shop)
    for permutation in list(permutations(range(len(shop.jobs))))[seed % 2 :: 2]:
        for rule in ("first_free", "earliest_finish", "least_setup"):
            try:
                lines = place_jobs(shop, permutation, rule)
            except NoScheduleError:
                assert shop.is_coupled or "calendars" in shop.rules
                continue
            assert len(brute_force.times(sequences_of_lines(shop, lines))) == shop.network.num_operations
            assert shop.network.is_allowed[earliest_schedule(shop, lines).mode].all()


@pytest.mark.parametrize("seed", SEEDS)
def test_only_a_shop_without_a_schedule_is_refused_before_the_search(seed):
    shop = random_routes(seed, 4, 2, rules=("steps", "after", "pins", "calendars", "transport"), chance=0.9)
    try:
        refuse_infeasible(shop)
    except InputError as error:
        assert not all_outcomes(shop)
        named = [f"step '{pin.step}' of job '{pin.job}' at {pin.start}" for pin in shop.pins]
        for each in getattr(error, "errors", [error]):
            assert sum(name in each.problem for name in named) == each.problem.count(" of step '") > 0
