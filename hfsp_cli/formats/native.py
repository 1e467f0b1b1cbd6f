"""The product's own instance format, from a YAML or JSON document."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from hfsp_cli.formats.assembly import Draft, check_setup_cells, numbered, plain_jobs, stack_setups
from hfsp_cli.formats.documents import Node
from hfsp_cli.formats.numbers import ONE, Memo, to_millionths
from hfsp_cli.formats.trees import Bare
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import BARRED, SETUP_MODES, Ints, Job, Setups, Stage, check_size, families_of

INSTANCE_FORMAT = 1
_KEYS = ("format", "name", "time_unit", "setup_mode", "jobs", "setups", "stages")
_JOB_KEYS = ("name", "family", "release", "due", "weight")
_STAGE_KEYS = ("name", "machines", "times", "setups", "initial_setups")
_PLAIN_TYPES = frozenset((int, float, str, Bare, type(None)))


def read_native(root: Node) -> Draft:
    if root.is_mapping and "stages" not in root.value and {"operations", "algorithms"} & set(root.value):
        kind = "result" if "operations" in root.value else "config"
        raise root.error(f"this is a {kind}, not an instance", "Give the file with the jobs and stages.")
    root.check_format(INSTANCE_FORMAT)
    fields = root.fields(_KEYS, required=("jobs", "stages"))
    jobs = _jobs(fields["jobs"])
    tables = _Tables(jobs)
    stages = _stages(fields["stages"], tables, fields.get("setups"))
    idle = np.flatnonzero(~np.any([stage.visits for stage in stages], axis=0))
    if idle.size:
        raise fields["stages"].error(
            f"job '{jobs[idle[0]].name}' skips every stage", "Give it a time, or remove it."
        )
    draft = Draft(jobs, stages, _label(fields.get("name")), time_unit=_label(fields.get("time_unit")))
    if "setup_mode" in fields:
        draft.setup_mode = fields["setup_mode"].choice(SETUP_MODES)
    if tables.unused_families:
        draft.notes.append(f"no job is of the family {', '.join(tables.unused_families)} in the setups")
    return draft


def _label(node: Node | None) -> str | None:
    return node.text() if node and node.value != "" else None


def _count(node: Node, what: str) -> int:
    if node.is_list:
        return len(node.value)
    try:
        return node.integer(minimum=0)
    except InputError as error:
        raise node.error(error.problem, f"Give the number of {what}, or a list of them.") from None


def _check_unique(kind: str, names: Sequence[str], node: Node) -> None:
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            raise node.child(index).error(
                f"duplicate name: more than one {kind} is named '{name}'", "Give each a name of its own."
            )
        seen.add(name)


def _jobs(node: Node) -> list[Job]:
    count = _count(node, "jobs")
    with node.blame():
        check_size(count, 1, 1)
    if not node.is_list:
        return plain_jobs(numbered("J", count))
    jobs = [_job(item, f"J{number}") for number, item in enumerate(node.items(), 1)]
    _check_unique("job", [job.name for job in jobs], node)
    return jobs


def _job(node: Node, default_name: str) -> Job:
    if not node.is_mapping:
        return Job(node.text(), weight=ONE)
    fields = node.fields(_JOB_KEYS)
    return Job(
        fields["name"].text() if "name" in fields else default_name,
        _label(fields.get("family")),
        fields["release"].millionths() if "release" in fields else 0,
        fields["due"].millionths() if "due" in fields else None,
        fields["weight"].millionths() if "weight" in fields else ONE,
    )


def _stages(node: Node, tables: "_Tables", shared: Node | None) -> list[Stage]:
    with node.blame():
        check_size(len(tables.jobs), len(node.items()), 1)
    entries = [item.fields(_STAGE_KEYS, required=("machines", "times")) for item in node.items()]
    counts = [_count(fields["machines"], "machines") for fields in entries]
    for index, fields in enumerate(entries):
        if not counts[index]:
            raise fields["machines"].error("the stage has no machines", "Give at least one.")
        with fields["machines"].blame():
            check_size(len(tables.jobs), len(entries), sum(counts[: index + 1]))
    if shared and all("setups" in fields for fields in entries):
        tables.setups(shared, None)  # no stage uses it, but a fault in it is still a fault
    stages = []
    for index, fields in enumerate(entries):
        machines = numbered("M", counts[index], after=sum(counts[:index]))
        if fields["machines"].is_list:
            machines = tuple(item.text() for item in fields["machines"].items())
            _check_unique("machine of this stage", machines, fields["machines"])
        setups, initial = fields.get("setups", shared), fields.get("initial_setups")
        stages.append(
            Stage(
                fields["name"].text() if "name" in fields else f"S{index + 1}",
                machines,
                tables.times(fields["times"], len(machines)),
                tables.setups(setups, len(machines)) if setups else None,
                tables.initial_setups(initial) if initial else None,
            )
        )
    _check_unique("stage", [stage.name for stage in stages], node)
    return stages


def _check_length(node: Node, count: int, unit: str, what: str) -> None:
    if not node.is_list:
        raise node.error(f"expected a list of {count} {what}", f"Give one for each {unit}, in [brackets].")
    if len(node.value) != count:
        hint = " Write decimals with a point: [1,5] is two numbers." if len(node.value) > count else ""
        raise node.error(
            f"expected {count} {what}, but found {len(node.value)}", f"Give one for each {unit}.{hint}"
        )


class _Tables:
    """Reads the tables of numbers. What several stages share, by the top key or an alias, is read once."""

    def __init__(self, jobs: list[Job]) -> None:
        self.jobs, self.families = jobs, families_of(jobs)
        self.unused_families: dict[str, None] = {}
        self._numbers = Memo(lambda value: BARRED if value is None else to_millionths(value))
        self._known: dict[int, tuple[Any, Setups]] = {}
        self._setup_cells = 0

    def times(self, node: Node, machines: int) -> Ints:
        _check_length(node, len(self.jobs), "job", "rows")
        times = np.empty((len(self.jobs), machines), np.int64)
        for index, row in enumerate(node.items()):
            if row.is_list:
                _check_length(row, machines, "machine", "times")
                times[index] = self._row(row)
                if times[index].max() == BARRED:
                    raise row.error(
                        f"no machine of this stage can take job '{self.jobs[index].name}'",
                        "Give it a time, or write a single null for the row if the job skips the stage.",
                    )
            else:
                times[index] = BARRED if row.is_null else row.millionths()
        return times

    def initial_setups(self, node: Node) -> Ints:
        _check_length(node, len(self.jobs), "job", "initial setups")
        return np.array(self._row(node), np.int64).clip(0)

    def setups(self, node: Node, machines: int | None) -> Setups | None:
        if node.value in (0, "0") and not isinstance(node.value, bool):
            return None
        parts = node.items() if _is_list_of_tables(node) else [node]
        if machines and parts[0] is not node:
            _check_length(node, machines, "machine of the stage", "setup tables")
        if id(node.value) not in self._known:
            self._known[id(node.value)] = node.value, self._read_setups(node, parts)
        return self._known[id(node.value)][1]

    def _read_setups(self, node: Node, parts: list[Node]) -> Setups:
        by_family = parts[0].is_mapping
        distinct = {id(part.value): part for part in parts}
        side = len(self.families if by_family else self.jobs)
        self._setup_cells += side * side * (len(parts) if len(distinct) > 1 else 1)
        with node.blame():
            check_setup_cells(self._setup_cells)
        read = self._family_table if by_family else self._matrix
        tables = {key: read(part) for key, part in distinct.items()}
        return stack_setups([tables[id(part.value)] for part in parts], by_family)

    def _matrix(self, node: Node) -> Ints:
        count = len(self.jobs)
        _check_length(node, count, "job", "rows of setups")
        matrix = np.empty((count, count), np.int64)
        for index, row in enumerate(node.items()):
            _check_length(row, count, "job", "setups")
            matrix[index] = self._row(row, diagonal=index)
            if matrix[index].min() == BARRED:
                raise row.child(int(matrix[index].argmin())).error("a setup is null", "Write 0 for none.")
        return matrix

    def _family_table(self, node: Node) -> Ints:
        place = {family: index for index, family in enumerate(self.families)}
        table = np.full((len(place), len(place)), BARRED, np.int64)
        np.fill_diagonal(table, 0)
        for source, row in node.entries().items():
            for target, cell in ({} if row.is_null else row.entries()).items():
                setup = None if cell.is_null else cell.millionths()
                pair = [unicodedata.normalize("NFC", name).strip() for name in (source, target)]
                unused = [name for name in pair if name not in place]
                self.unused_families.update(dict.fromkeys(unused))
                if setup is not None and not unused:
                    table[place[pair[0]], place[pair[1]]] = setup
        if table.min() == BARRED:
            source, target = (self.families[index] for index in divmod(int(table.argmin()), len(place)))
            unknown = ", ".join(list(self.unused_families)[:10])
            raise (
                node.entries()
                .get(source, node)
                .error(
                    f"the setup from family '{source}' to family '{target}' is missing",
                    f"Add '{source}: {{{target}: ...}}'." + (f" No job is of: {unknown}." if unknown else ""),
                )
            )
        return table

    def _row(self, node: Node, diagonal: int | None = None) -> list[int]:
        values = list(node.value)
        if diagonal is not None:
            values[diagonal] = 0
        if _PLAIN_TYPES.issuperset(map(type, values)):
            try:
                return list(map(self._numbers.__getitem__, values))
            except InputError:
                pass  # the slow way below finds the place
        cells = node.items()
        return [
            0 if cell.key == diagonal else BARRED if cell.is_null else cell.millionths() for cell in cells
        ]


def _is_list_of_tables(node: Node) -> bool:
    if not (node.is_list and node.value):
        return False
    first = node.child(0)
    return first.is_mapping or (first.is_list and bool(first.value) and first.child(0).is_list)
