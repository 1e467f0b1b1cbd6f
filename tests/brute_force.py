"""Every schedule of a tiny shop under every rule, tick by tick. It reads only the instance's raw fields.

An operation has a list of the starts that its machine's calendar allows. All begin at their first, and any
that breaks a rule moves on to its first that does not, until all rules hold or a list runs out.
"""

from bisect import bisect_left
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from hfsp_cli.model.instance import UNLIMITED
from hfsp_cli.model.sequences import lines_of
from tests.shops import stage_layouts


class Starts(NamedTuple):
    """Rising lists, with an item for each possible start of an operation."""

    setup_begins: list
    taken: list
    start: list
    end: list


def works_at(stage, machine, time):
    def within(spans, moment):
        return any(begin <= moment < end for begin, end in spans)

    calendar = stage.calendars[machine] if stage.calendars else None
    if stage.downtime and within(stage.downtime[machine], time):
        return False
    if calendar is None or within(calendar.open, time):
        return True
    return not within(calendar.closed, time) and not within(calendar.recurring, time % (calendar.period or 1))


def setup_of(shop, stage, machine, before, job):
    if before is None and shop.carryover and shop.carryover.first_setups is not None:
        return int(shop.carryover.first_setups[job, shop.stage_machines[stage.name].start + machine])
    family_of = {each.name: each.family or each.name for each in shop.jobs}
    last = shop.jobs[before].name if before is not None else stage.set_up_for and stage.set_up_for[machine]
    last_family, family, setup = family_of.get(last or None, last), family_of[shop.jobs[job].name], 0
    if not last:
        setup = 0 if stage.initial_setups is None else stage.initial_setups[job]
    elif stage.setups:
        table = stage.setups.tables[machine if len(stage.setups.tables) > 1 else 0]
        if stage.setups.by_family:
            setup = table[shop.families.index(last_family), shop.families.index(family)]
        else:
            setup = table[list(family_of).index(last), job]
    if stage.setup_times is not None and last_family != family:
        setup += stage.setup_times[job, machine]
    return int(setup)


class BruteForce:
    """For shops of about three jobs on three stages, or four on two, with times of a few ticks."""

    def __init__(self, shop):
        self.shop, self.until = shop, shop.horizon + 20
        self.working_ticks, self.starts, self.setup = map(
            cache, (self.working_ticks, self.starts, self.setup)
        )

    def working_ticks(self, number, machine):
        return [time for time in range(self.until) if works_at(self.shop.stages[number], machine, time)]

    def setup(self, number, machine, before, job):
        return setup_of(self.shop, self.shop.stages[number], machine, before, job)

    def starts(self, number, machine, job, setup):
        stage, ticks = self.shop.stages[number], self.working_ticks(number, machine)
        length = int(stage.times[job, machine])
        if length:
            rows = zip(ticks, ticks[setup:], ticks[setup + length - 1 :], strict=False)
            rows = [(begins, start, last + 1) for begins, start, last in rows]
            rows = [row for row in rows if stage.pausable or row[2] - row[1] == length]
        else:
            worked = ((time, bisect_left(ticks, time)) for time in range(self.until))
            rows = [
                (ticks[done - setup] if setup else time, time, time) for time, done in worked if done >= setup
            ]
        begins, starts, ends = ([row[column] for row in rows] for column in range(3))
        return Starts(begins, begins if self.shop.setup_mode == "on_arrival" else starts, starts, ends)

    def times(self, sequences):
        """Return the earliest {(stage, job): (setup, start, end)}, or None if there is no schedule."""
        stages, setups, options, at = self.shop.stages, {}, {}, {}
        rules = []  # this operation's moment is at least that operation's moment plus a gap
        for number, layout in enumerate(sequences):
            for machine, sequence in enumerate(layout):
                free = self.shop.first_free(stages[number], machine)
                for before, job in pairwise((None, *sequence)):
                    op = number, job
                    setups[op] = self.setup(number, machine, before, job)
                    starts = options[op] = self.starts(number, machine, job, setups[op])
                    release = self.shop.jobs[job].release
                    at[op] = max(bisect_left(starts.setup_begins, free), bisect_left(starts.taken, release))
        following = {}
        for job in range(len(self.shop.jobs)):
            for op, later in pairwise(op for op in options if op[1] == job):
                stage = stages[op[0]]
                transport = 0 if stage.transport is None else int(stage.transport[job])
                following[op] = later, transport
                rules.append((later, options[later].taken, op, options[op].end, transport))
                if stage.max_wait is not None and stage.max_wait[job] != UNLIMITED:
                    longest = transport + int(stage.max_wait[job])
                    rules.append((op, options[op].end, later, options[later].taken, -longest))
        for number, layout in enumerate(sequences):
            for ahead, op in (((number, a), (number, b)) for jobs in layout for a, b in pairwise(jobs)):
                rules.append((op, options[op].setup_begins, ahead, options[ahead].end, 0))
                if stages[number].blocking and ahead in following:
                    later, transport = following[ahead]
                    rules.append((op, options[op].setup_begins, later, options[later].taken, -transport))
        try:
            _push_until_kept(rules, at)
            return {op: (setups[op], each.start[at[op]], each.end[at[op]]) for op, each in options.items()}
        except IndexError:
            return None

    def metrics(self, sequences, times):
        jobs, last_ends = self.shop.jobs, {job: end for (_, job), (_, _, end) in times.items()}
        ends = [(job, last_ends[number]) for number, job in enumerate(jobs)]
        late = [(job.weight, end - job.due) for job, end in ends if job.due is not None and end > job.due]
        return {
            "setup": sum(setup for setup, _, _ in times.values()),
            "makespan": max(end for _, end in ends),
            "tardiness": sum(weight * ticks for weight, ticks in late),
            "flowtime": sum(end - job.release for job, end in ends),
            "late_jobs": len(late),
            "max_tardiness": max((ticks for _, ticks in late), default=0),
            "changes": _changes(self.shop, lines_of(self.shop, sequences)),
        }


def _push_until_kept(rules, at):
    is_moving = True
    while is_moving:
        is_moving = False
        for op, moments, other, its_moments, gap in rules:
            if moments[at[op]] < (least := its_moments[at[other]] + gap):
                at[op], is_moving = bisect_left(moments, least), True


def _changes(shop, lines):
    if not shop.has_earlier_plan:
        return 0
    earlier = shop.carryover.earlier
    counted = [[op for op in line if earlier.machine[op] >= 0] for line in lines]
    return sum(
        bool(earlier.machine[op] != machine or earlier.before[op] != before)
        for machine, line in enumerate(counted)
        for before, op in pairwise((-1, *line))
    )


def all_sequences(shop):
    return product(*map(stage_layouts, shop.stages))


@lru_cache(64)
def all_outcomes(shop):
    """Return the distinct metrics of all machine sequences that have a schedule, by name and in ticks."""
    brute_force = BruteForce(shop)
    timed = ((sequences, brute_force.times(sequences)) for sequences in all_sequences(shop))
    rows = (brute_force.metrics(sequences, times) for sequences, times in timed if times)
    return list({tuple(row.values()): row for row in rows}.values())


def optimum(shop, objective, max_makespan=None):
    """Return each priority level's best value in a shop without decimals; None if it has no schedule."""
    terms = [[term.rpartition("*") for term in level.split("+")] for level in objective.split(",")]
    levels = [[(Fraction(weight.strip() or 1), name.strip()) for weight, _, name in level] for level in terms]
    values = [
        tuple(sum(weight * row[name] for weight, name in level) for level in levels)
        for row in all_outcomes(shop)
        if max_makespan is None or row["makespan"] <= max_makespan
    ]
    return tuple(map(float, min(values))) if values else None
