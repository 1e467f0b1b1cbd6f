"""The steps, `after` and pins of a YAML or JSON instance."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, compress

from hfsp_cli.formats.native.calendars import read_moment
from hfsp_cli.formats.native.machine_names import MachineNames
from hfsp_cli.formats.native.tables import check_length
from hfsp_cli.formats.text.documents import Node, clean_name
from hfsp_cli.formats.values.calendars import Timeline
from hfsp_cli.formats.values.numbers import shown
from hfsp_cli.model import limits
from hfsp_cli.model.errors import InputError, first_few, suggest
from hfsp_cli.model.job import Job, Pin, Step
from hfsp_cli.model.precedence import order_of_jobs, order_of_steps
from hfsp_cli.model.stage import BARRED, UNLIMITED, Stage

_STEP_KEYS = ("name", "stage", "time", "times", "after", "release", "setup_time", "transport", "max_wait")
_PIN_KEYS = ("job", "step", "machine", "start")
_LIMITS = {"pairs of step and machine": limits.MAX_TIME_CELLS, "names in `after`": limits.MAX_ARCS}

Fields = dict[str, Node]


def steps_nodes(jobs: Node) -> dict[int, Node]:
    """Return the `steps` of the jobs that have them, by job. Too many are refused before any is read."""
    nodes = _nodes_by_job(jobs, "steps")
    count = sum(len(node.value) for node in nodes.values() if node.is_list)
    with jobs.blame():
        limits.check_limit("steps", count, limits.MAX_STEPS)
    return nodes


def _nodes_by_job(jobs: Node, key: str) -> dict[int, Node]:
    items = enumerate(jobs.items() if jobs.is_list else ())
    return {
        job: item.child(key) for job, item in items if item.is_mapping and item.value.get(key) is not None
    }


class RouteReader:
    """A reader of the keys that name a shop's stages, machines, jobs and steps."""

    def __init__(self, stages: Sequence[Stage], timeline: Timeline) -> None:
        self.stages, self.timeline, self.names = stages, timeline, MachineNames(stages)
        self._totals: Counter[str] = Counter()
        self._find = cache(lambda name, preferred: self.names.find(clean_name(name), preferred))
        self._machines_named = cache(self._find_machines)  # so that steps share equal tuples

    def with_routes(self, jobs: Sequence[Job], node: Node) -> list[Job]:
        """Return the jobs with their `steps` and `after`."""
        routed, known = list(jobs), dict.fromkeys(job.name for job in jobs)
        for number, steps in steps_nodes(node).items():
            routed[number] = self._with_steps(jobs[number], number, steps)
        for number, after in _nodes_by_job(node, "after").items():
            routed[number] = job = replace(routed[number], after=self._read_after(after))
            for name in job.after:
                if name not in known:
                    problem = f"job '{job.name}' comes after an unknown job '{name}'"
                    raise after.error(problem, suggest(name, known))
        with node.blame():
            order_of_jobs(routed)
        return routed

    def _count(self, what: str, count: int, node: Node) -> None:
        """Refuse a total past its limit as soon as it is reached, since aliases can make it huge."""
        self._totals[what] += count
        if self._totals[what] > _LIMITS[what]:
            with node.blame():
                limits.check_limit(what, self._totals[what], _LIMITS[what])

    def _read_after(self, node: Node) -> tuple[str, ...]:
        names = tuple(item.text() for item in (node.items() if node.is_list else [node]))
        self._count("names in `after`", len(names), node)
        return names

    def _with_steps(self, job: Job, number: int, node: Node) -> Job:
        if not (items := node.items()):
            raise node.error(f"job '{job.name}' has no steps", "Give it one, or leave out `steps`.")
        job = replace(job, steps=tuple(self._read_step(job, item, n) for n, item in enumerate(items, 1)))
        with node.blame():
            predecessors = order_of_steps(job)[1]
        for place, count in Counter(chain.from_iterable(predecessors)).items():
            if count > 1 and (rule := self._coupling(number, step := job.steps[place])):
                problem = f"step '{step.name}' of job '{job.name}' has {count} successors, so it can't have"
                raise items[place].error(
                    f"{problem} {rule}", "Let only one step come after it, or drop that."
                )
        return job

    def _coupling(self, job: int, step: Step) -> str | None:
        """Name a rule that ties the step to its one successor, if it has any."""
        if step.max_wait is not None:
            return "max_wait"
        for stage in map(self.names.stage.__getitem__, step.machines):
            if stage.blocking or (stage.max_wait is not None and stage.max_wait[job] != UNLIMITED):
                return f"the {'blocking' if stage.blocking else 'max_wait'} of stage '{stage.name}'"
        return None

    def _read_step(self, job: Job, node: Node, position: int) -> Step:
        fields = node.fields(_STEP_KEYS)
        name, given = fields["name"].text() if "name" in fields else str(position), fields.get
        try:
            machines, times = self._read_times(node, fields)
            setups = self._read_setups(fields["setup_time"], machines) if "setup_time" in fields else ()
        except InputError as error:
            problem = f"in step '{name}' of job '{job.name}', {error.problem}"
            raise InputError(problem, error.hint, node.source.file, error.place or node.place) from None
        self._count("pairs of step and machine", len(machines), node)
        if BARRED in times:
            able = [time != BARRED for time in times]
            machines, times, setups = (tuple(compress(each, able)) for each in (machines, times, setups))
        if not machines:
            problem = f"step '{name}' of job '{job.name}' has no machine"
            raise node.error(problem, "Give it `stage` and `time`, or `times` with a time for some machine.")
        return Step(
            name,
            machines,
            times,
            self._read_after(at) if (at := given("after")) else None,
            max(0, read_moment(at, self.timeline, signed=False)) if (at := given("release")) else 0,
            setups,
            at.millionths() if (at := given("transport")) else None,
            at.millionths() if (at := given("max_wait")) else None,
        )

    def _read_times(self, node: Node, fields: Fields) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Return the machines that a step lists, and their times, with BARRED for a null."""
        if "times" in fields:
            if other := next((key for key in ("stage", "time") if key in fields), None):
                hint = "Give either `stage` and `time`, or `times` by machine."
                raise InputError(f"both `times` and `{other}` are given", hint)
            cells = fields["times"].entries()
            times = tuple([BARRED if cell.is_null else cell.millionths() for cell in cells.values()])
            return self._machines_named(tuple(cells)), times
        if "stage" not in fields:
            return (), ()
        if (stage := fields["stage"].text()) not in self.names.of_stage:
            hint = f"For that machine alone, write `times: {{{stage}: ...}}`."
            hint = hint if stage in self.names.short else suggest(stage, self.names.of_stage)
            raise fields["stage"].error(f"unknown stage {shown(stage)}", hint)
        if "time" not in fields:
            raise node.error("'time' is missing", "Add 'time: ...'.")
        machines = self.names.of_stage[stage]
        return machines, (fields["time"].millionths(),) * len(machines)

    def _find_machines(self, names: tuple[str, ...], preferred: tuple[int, ...] = ()) -> tuple[int, ...]:
        machines = tuple(self._find(name, preferred) for name in names)
        if len(set(machines)) < len(machines):
            twice = self.names.full[max(machines, key=machines.count)]
            raise InputError(f"machine '{twice}' is given twice", "Keep one of the two.")
        return machines

    def _read_setups(self, node: Node, machines: tuple[int, ...]) -> tuple[int, ...]:
        """Read a step's `setup_time`: a number, a list in the order of its machines, or a mapping."""
        if not (node.is_list or node.is_mapping):
            return (node.millionths(),) * len(machines)
        if node.is_list:
            check_length(node, len(machines), "machine of the step", "setup times")
            cells = dict(zip(machines, node.items(), strict=True))
        else:
            entries = node.entries()
            cells = dict(zip(self._machines_named(tuple(entries), machines), entries.values(), strict=True))
        for machine in sorted(cells.keys() ^ machines)[:1]:
            problem = "names machine '{}', which the step lacks" if machine in cells else "lacks machine '{}'"
            hint = "Give one for each of the step's machines, with 0 for none."
            raise node.error(f"`setup_time` {problem.format(self.names.short[machine])}", hint)
        return tuple(0 if cells[machine].is_null else cells[machine].millionths() for machine in machines)

    def pins(self, jobs: Sequence[Job], node: Node) -> tuple[Pin, ...]:
        """Read the pins of jobs that have their steps already."""
        index = {job.name: number for number, job in enumerate(jobs)}
        machines_by_step = cache(lambda job: self._machines_by_step(jobs[index[job]], index[job]))
        pins, held = [], dict[tuple[str, str, str], int]()
        for item in node.items():
            fields = item.fields(_PIN_KEYS, required=("job", "step"))
            job, step = fields["job"].text(), fields["step"].text()
            if job not in index:
                raise fields["job"].error(f"a pin names an unknown job '{job}'", suggest(job, index))
            if step not in (steps := machines_by_step(job)):
                problem = f"a pin names an unknown step '{step}' of job '{job}'"
                raise fields["step"].error(problem, suggest(step, steps))
            subject = f"step '{step}' of job '{job}'"
            values = self._read_pin(subject, fields, steps[step])
            if not values:
                raise item.error(f"the pin of {subject} holds nothing", "Give it a machine or a start.")
            for key, value in values.items():
                if held.setdefault((job, step, key), value) != value:
                    raise fields[key].error(f"{subject} is pinned to two {key}s", "Keep one of its pins.")
            pins.append(Pin(job, step, **values))
        return tuple(pins)

    def _machines_by_step(self, job: Job, number: int) -> dict[str, tuple[int, ...]]:
        return {step.name: step.machines for step in job.steps} or {
            stage.name: tuple(compress(self.names.of_stage[stage.name], stage.times[number] != BARRED))
            for stage in self.stages
            if stage.visits[number]
        }

    def _read_pin(self, subject: str, fields: Fields, eligible: tuple[int, ...]) -> dict[str, int]:
        values = {}
        if node := fields.get("machine"):
            with node.blame():
                values["machine"] = self.names.find(node.text(), eligible)
            if values["machine"] not in eligible:
                able = first_few([self.names.spell(machine) for machine in eligible], 20)
                problem = f"{subject} is pinned to machine '{node.text()}', which can't take it"
                raise node.error(problem, f"Pin it to one of: {able}.")
        if node := fields.get("start"):
            values["start"] = read_moment(node, self.timeline)
            if values["start"] < 0:
                raise node.error(f"{subject} is pinned to a start before time 0", "Move or remove the pin.")
        return values
