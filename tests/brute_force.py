"""Every schedule of a tiny shop under every rule, tick by tick. It reads only the instance's raw fields.

An operation has a list of the starts that its machine's calendar allows. All begin at their first, and any
that breaks a rule moves on to its first that does not, until all rules hold or a list runs out.
Of the network it takes only the operations' numbers.
"""

from bisect import bisect_left
from fractions import Fraction
from functools import cache, lru_cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, permutations, product
from typing import NamedTuple

from hfsp_cli.model.instance import BARRED, UNLIMITED
from hfsp_cli.model.job import Step
from hfsp_cli.model.sequences import lines_of, sequences_of_lines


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


def steps_of(shop):
    """Return the job, the step and its predecessors within the job, by operation."""
    found, index = {}, shop.network.index
    for number, job in enumerate(shop.jobs):
        steps = list(job.steps)
        for stage in shop.stages:
            first, row = shop.stage_machines[stage.name].start, stage.times[number].tolist()
            if times := {first + place: time for place, time in enumerate(row) if time != BARRED}:
                steps.append(Step(stage.name, tuple(times), tuple(times.values())))
        for place, step in enumerate(steps):
            after = [each.name for each in steps[:place][-1:]] if step.after is None else step.after
            found[index[job.name, step.name]] = number, step, [index[job.name, name] for name in after]
    return found


class BruteForce:
    """For shops of up to about nine operations, with times of a few ticks."""

    def __init__(self, shop, until=None):
        self.shop, self.until, self.steps = shop, until or shop.horizon + 20, steps_of(shop)
        self.pins = [(shop.network.index[pin.job, pin.step], pin) for pin in shop.pins]
        self.arcs = [(other, op) for op, (_, _, after) in self.steps.items() for other in after]
        self.job_arcs = [
            (other, op)
            for (other, (its_job, _, _)), (op, (job, _, _)) in permutations(self.steps.items(), 2)
            if shop.jobs[its_job].name in shop.jobs[job].after
        ]
        self.working_ticks, self.starts, self.setup = map(
            cache, (self.working_ticks, self.starts, self.setup)
        )

    def stage_of(self, machine):
        number, place = self.shop.machine_places[machine]
        return self.shop.stages[number], place

    def working_ticks(self, machine):
        return [time for time in range(self.until) if works_at(*self.stage_of(machine), time)]

    def kind(self, op):
        job, step, _ = self.steps[op]
        return self.shop.jobs[job].family or self.shop.jobs[job].name, step.name

    def setup(self, machine, before, op):
        shop, (job, step, _) = self.shop, self.steps[op]
        last_job, last = (
            None,
            shop.carryover and shop.carryover.last_steps and shop.carryover.last_steps[machine],
        )
        if before is not None:
            last_job, last = self.steps[before][0], self.kind(before)
        own = step.setup_times[step.machines.index(machine)] if step.setup_times else 0
        return setup_of(shop, *self.stage_of(machine), last_job, job) + own * (last != self.kind(op))

    def on_leaving(self, op, machine, rule, default):
        (job, step, _), table = self.steps[op], getattr(self.stage_of(machine)[0], rule)
        if getattr(step, rule) is not None:
            return getattr(step, rule)
        return default if table is None else int(table[job])

    def starts(self, machine, op, setup):
        stage, step, ticks = self.stage_of(machine)[0], self.steps[op][1], self.working_ticks(machine)
        length = step.times[step.machines.index(machine)]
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
        """Return the earliest {operation: (setup, start, end)}, or None if there is no schedule.

        Nothing starts before its pin. Whether all pins and deadlines hold is for `keeps_promises` to say.
        """
        lines, setups, options, at = lines_of(self.shop, sequences), {}, {}, {}
        if _has_cycle([*self.arcs, *self.job_arcs, *(pair for line in lines for pair in pairwise(line))]):
            return None
        for machine, line in enumerate(lines):
            for before, op in pairwise((None, *line)):
                job, step, _ = self.steps[op]
                setups[op] = self.setup(machine, before, op)
                starts = options[op] = self.starts(machine, op, setups[op])
                free, release = self.shop.free_from[machine], max(self.shop.jobs[job].release, step.release)
                at[op] = max(bisect_left(starts.setup_begins, free), bisect_left(starts.taken, release))
        for op, pin in self.pins:
            at[op] = max(at[op], bisect_left(options[op].start, pin.start or 0))
        if (rules := self.rules(lines, options)) is None:
            return None
        try:
            _push_until_kept(rules, at)
            return {op: (setups[op], each.start[at[op]], each.end[at[op]]) for op, each in options.items()}
        except IndexError:
            return None

    def rules(self, lines, options):
        """Return rules that one operation's moment is at least another's plus a gap; None for a swap."""
        machines = {op: machine for machine, line in enumerate(lines) for op in line}
        rules = [(later, options[later].taken, op, options[op].end, 0) for op, later in self.job_arcs]
        blocked, swaps = {}, []
        for op, later in self.arcs:
            transport = self.on_leaving(op, machines[op], "transport", 0)
            rules.append((later, options[later].taken, op, options[op].end, transport))
            if (max_wait := self.on_leaving(op, machines[op], "max_wait", UNLIMITED)) != UNLIMITED:
                rules.append((op, options[op].end, later, options[later].taken, -transport - max_wait))
            if self.stage_of(machines[op])[0].blocking:
                blocked[op] = later, transport
        for ahead, op in (pair for line in lines for pair in pairwise(line)):
            rules.append((op, options[op].setup_begins, ahead, options[ahead].end, 0))
            if ahead in blocked and blocked[ahead][0] != op:
                later, transport = blocked[ahead]
                rules.append((op, options[op].setup_begins, later, options[later].taken, -transport))
                swaps += [(later, op)] * (transport == 0)
        return None if _has_cycle(swaps) else rules

    def job_ends(self, times):
        ends = [0] * len(self.shop.jobs)
        for op, (job, _, _) in self.steps.items():
            ends[job] = max(ends[job], times[op][2])
        return list(zip(self.shop.jobs, ends, strict=True))

    def keeps_promises(self, sequences, times):
        """Return whether every pin and deadline holds."""
        lines = lines_of(self.shop, sequences)
        return all(job.deadline is None or end <= job.deadline for job, end in self.job_ends(times)) and all(
            pin.start in (None, times[op][1]) and (pin.machine is None or op in lines[pin.machine])
            for op, pin in self.pins
        )

    def metrics(self, sequences, times):
        ends = self.job_ends(times)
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


def _has_cycle(arcs):
    sorter = TopologicalSorter()
    for earlier, later in arcs:
        sorter.add(later, earlier)
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False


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
    """Yield every way to put the operations on their eligible machines, in every order."""
    steps = steps_of(shop)
    for choice in product(*(step.machines for _, step, _ in steps.values())):
        placed = list(zip(steps, choice, strict=True))
        loads = [[op for op, at in placed if at == machine] for machine in range(shop.machine_count)]
        yield from (sequences_of_lines(shop, lines) for lines in product(*map(permutations, loads)))


@lru_cache(64)
def all_outcomes(shop):
    """Return the distinct metrics of all machine sequences that keep every rule, by name and in ticks."""
    brute_force = BruteForce(shop)
    timed = ((sequences, brute_force.times(sequences)) for sequences in all_sequences(shop))
    rows = (brute_force.metrics(*pair) for pair in timed if pair[1] and brute_force.keeps_promises(*pair))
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
