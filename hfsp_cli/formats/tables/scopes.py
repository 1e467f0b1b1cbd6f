"""Which stage or machine a table of setups is for, from its sheet's name, its title or its own columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hfsp_cli.formats.tables.labels import Names, stage_number
from hfsp_cli.formats.tables.setup_tables import SetupTable
from hfsp_cli.formats.tables.words import MACHINE_LABEL, SETUP, STAGE_LABEL, folded
from hfsp_cli.model.errors import suggest
from hfsp_cli.model.instance import Stage

_FILLER = re.compile(
    r"\b(?:times?|matrix|table|from|to|for|by|the|in|of|all|other|others|stages?|shared|default|common|general"
    r"|jobs?|family|families|min|minutes|hours|seconds|h|s|sheet\d*)\b|时间|矩阵|表|默认|通用|其他|分钟|小时|[\W_]"
)


class Scope(NamedTuple):
    """None stands for all."""

    stage: int | None = None
    machine: int | None = None


def caption_for(stage: Stage, machine: int | None = None) -> str:
    """The title that the product writes, which is matched letter for letter."""
    return f"Setups: {stage.name}" + ("" if machine is None else f"/{stage.machines[machine]}")


def scopes_of(tables: list[SetupTable], stages: Sequence[Stage]) -> dict[Scope, SetupTable]:
    exact = {
        caption_for(stage, machine): Scope(index, machine)
        for index, stage in enumerate(stages)
        for machine in (*range(len(stage.machines)), None)
    }
    given: dict[Scope, SetupTable] = {}
    for table in tables:
        written = [exact[caption] for caption in table.captions[:1] if caption in exact]
        scopes = (
            _from_columns(table, stages)
            if any(table.scope)
            else written or _from_captions(table, stages, len(tables) > 1)
        )
        for scope in scopes or [Scope()]:
            if given.setdefault(scope, table) is not table:
                whom = "all stages" if scope.stage is None else f"stage '{stages[scope.stage].name}'"
                raise table.grid.error(
                    0,
                    0,
                    f"this is a second table of setups for {whom}",
                    "Name each one's stage in its title or its sheet's name, or choose with --sheet.",
                )
    shared = given.get(Scope())
    if shared and len(given) > 1 and (rest := _FILLER.sub("", SETUP.sub("", folded(_caption(shared))))):
        mend = "For the other stages, call it just 'Setups'. " + suggest(
            rest, [stage.name for stage in stages]
        )
        raise shared.grid.error(0, 0, f"'{_caption(shared)}' names no stage", mend)
    return given


def _caption(table: SetupTable) -> str:
    return next(filter(None, table.captions), "")


def _from_columns(table: SetupTable, stages: Sequence[Stage]) -> list[Scope]:
    stage, machine = table.scope
    names = [each.name for each in stages]
    index = Names(names).find(stage) if stage else None
    if index is None and 0 < (number := stage_number(stage) or 0) <= len(stages):
        index = number - 1
    strip = table.columns[0].times
    if stage and index is None:
        raise strip.error(0, f"these setups are for '{stage}', which is not a stage", suggest(stage, names))
    if not machine:
        return [Scope(index)]
    among = range(len(stages)) if index is None else [index]
    found = [
        Scope(at, place) for at in among if (place := Names(stages[at].machines).find(machine)) is not None
    ]
    if len(found) != 1:
        problem = f"these setups are for '{machine}', which is not one machine of the shop"
        raise strip.error(0, problem, "Give its stage and its name as in the processing times.")
    return found


def _from_captions(table: SetupTable, stages: Sequence[Stage], is_one_of_many: bool) -> list[Scope]:
    """The nearest caption that names a stage or a machine decides."""
    for caption in table.captions:
        text = SETUP.sub(" ", folded(caption))
        if is_one_of_many and text.strip(" _-").isdecimal():
            text = f"stage {text.strip(' _-')}"
        named, rest = _mentioned([stage.name for stage in stages], text)
        for found in re.finditer(rf"(?<![a-z])(?:{STAGE_LABEL.pattern})", rest):
            number = stage_number(found[0]) or 0
            if not 0 < number <= len(stages):
                raise table.grid.error(0, 0, f"the shop has no '{found[0]}'", "Name one of its stages.")
            named.append(number - 1)
        machines = [
            Scope(at, m) for at in named or range(len(stages)) for m in range(len(stages[at].machines))
        ]
        own, rest = _mentioned([stages[at or 0].machines[machine or 0] for at, machine in machines], rest)
        if stranger := re.search(rf"(?<![a-z])(?:{MACHINE_LABEL.pattern})", rest):
            raise table.grid.error(
                0, 0, f"the shop has no '{stranger[0]}' there", "Name one of its machines."
            )
        if own or named:
            return [machines[index] for index in own] or [Scope(index) for index in dict.fromkeys(named)]
    return []


def _mentioned(names: list[str], text: str) -> tuple[list[int], str]:
    """Which names stand in the text as words, the longest first, and the text without them."""
    found = []
    keys = list(map(folded, names))
    for key in sorted({key for key in keys if key in text}, key=lambda key: (-len(key), key)):
        text, count = re.subn(rf"(?<![a-z0-9]){re.escape(key)}(?![a-z0-9])", " ", text)
        if count:
            found += [index for index, other in enumerate(keys) if other == key]
    return sorted(found), text
