"""Machines that a table names in more than one stage. In a flow shop, a machine belongs to one."""

from collections import defaultdict
from collections.abc import Sequence

from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.labels import stem_and_number
from hfsp_cli.formats.tables.times.layout import StageLayout
from hfsp_cli.formats.values.ordering import merge_overlapping

_GENERIC_STEMS = ("", "m", "mc", "machine", "line", "station", "unit", "机器", "设备", "号机", "号线", "产线")


def machine_groups(owners: Sequence[int], steps: Sequence[str], machines: Sequence[list[str]]) -> list[str]:
    """Return each row's stage. Machines that a step may choose from form one, named after them."""
    choices: dict[tuple[int, str], list[str]] = defaultdict(list)
    for owner, step, names in zip(owners, steps, machines, strict=True):
        choices[owner, step] += names
    groups = merge_overlapping(choices.values())
    names_of = {name: " + ".join(sorted(group)) for name, group in groups.items()}
    return [names_of[names[0]] for names in machines]


def check_shared_machines(stages: Sequence[StageLayout]) -> list[str]:
    """Refuse a machine of two stages, but return a note where each stage merely numbers its own."""
    homes: dict[str, StageLayout] = {}
    for stage in stages:
        for name in stage.named:
            if (first := homes.setdefault(folded(name), stage)) is stage:
                continue
            if are_own_names([set(each.named) for each in stages if each.named]):
                return [f"'{name}' is named in several stages, and counts as a different machine in each"]
            times = next((each for each in stage.times if each.machine == name), stage.times[0])
            problem = (
                f"machine '{name}' is named in the stages '{first.name}' and '{stage.name}', "
                "but in a flow shop a machine belongs to one"
            )
            hint = "If these are two machines, give each a name of its own."
            if times.table.kind == "routings" and (machine := times.table.column("machine")):
                hint += f" If each machine is a stage, add {machine.flag('stage')}."
            raise times.error(problem, hint)
    return []


def are_own_names(stages: Sequence[set[str]]) -> bool:
    """Return whether each stage counts M1, M2 or A, B anew, or all have the same several names."""
    shared = {name for stage in stages for name in stage if sum(name in other for other in stages) > 1}
    if all(stage == stages[0] for stage in stages) and len(shared) > 1:
        return True
    series = [{_place_in_series(name) for name in stage} for stage in stages]
    sharing = [each for each, stage in zip(series, stages, strict=True) if stage & shared]
    for each in sharing:
        numbers = sorted(number for _, number in each)
        if len({stem for stem, _ in each}) > 1 or not 0 <= numbers[0] <= 1:
            return False
    is_generic = all(stem in _GENERIC_STEMS for each in sharing for stem, _ in each)
    return is_generic or (len(sharing) == len(stages) and max(map(len, sharing)) > 1)


def _place_in_series(name: str) -> tuple[str, int]:
    text = folded(name)
    if len(text) == 1 and text in "abcdefgh甲乙丙丁":
        return "", "abcdefgh甲乙丙丁".index(text) % 8 + 1
    stem, number = stem_and_number(text) or stem_and_number(text[1:] + text[:1]) or (text, -1)
    return stem.strip(" _#.-"), number
