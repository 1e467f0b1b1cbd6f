"""The names by which steps and pins refer to the machines of a shop."""

from collections.abc import Collection, Sequence
from itertools import chain

from hfsp_cli.formats.values.draft import numbered
from hfsp_cli.formats.values.numbers import shown
from hfsp_cli.model.errors import InputError, first_few, suggest
from hfsp_cli.model.mappings import grouped
from hfsp_cli.model.stage import Stage


class MachineNames:
    """Each machine goes by its own name and by `stage/machine`. Either part may itself hold a slash."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self.stage = [stage for stage in stages for _ in stage.machines]  # [machine]
        self.short = [name for stage in stages for name in stage.machines]
        self.full = [f"{stage.name}/{name}" for stage, name in zip(self.stage, self.short, strict=True)]
        self.of_stage = {
            name: tuple(machines)
            for name, machines in grouped((s.name, machine) for machine, s in enumerate(self.stage)).items()
        }
        pairs = chain(enumerate(self.short), enumerate(self.full))
        self._named = grouped((name, machine) for machine, name in pairs)

    def find(self, name: str, preferred: Collection[int] = ()) -> int:
        """Return the number of the machine of this name. Among several, one of `preferred` is meant."""
        if name not in self._named:
            known = self.full if "/" in name else dict.fromkeys(self.short)
            hint = f"For any machine of that stage, write `stage: {name}` and `time`."
            is_stage = name in self.of_stage and not preferred
            raise InputError(f"unknown machine {shown(name)}", hint if is_stage else suggest(name, known))
        found = [machine for machine in self._named[name] if machine in preferred] or self._named[name]
        if len(found) > 1:
            meant = [f"'{self.short[machine]}' of stage '{self.stage[machine].name}'" for machine in found]
            example = next((self.full[machine] for machine in found if self.full[machine] != name), None)
            hint = f"Write it with its stage, as in '{example}'." if example else "Rename one of them."
            raise InputError(f"{shown(name)} may mean machine {first_few(meant, joint=' or ')}", hint)
        return found[0]

    def spell(self, machine: int) -> str:
        """Return the shortest name that means only this machine."""
        for name in (self.short[machine], self.full[machine]):
            if len(self._named[name]) == 1:
                return name
        raise InputError(f"more than one machine goes by '{self.full[machine]}'", "Rename one of them.")


def shared_name_warnings(stages: Sequence[Stage]) -> list[str]:
    """Return a warning if two stages have a machine of one name, unless both number their own M1, M2, ..."""
    counted = {stage.name for stage in stages if tuple(stage.machines) == numbered("M", len(stage.machines))}
    owners = grouped((machine, stage.name) for stage in stages for machine in stage.machines)
    return [
        f"'{machine}' is a separate machine in each of the stages {first_few(names)}. If it is one machine, "
        "list it in one stage, and give `steps` to the jobs that return to it"
        for machine, names in owners.items()
        if len(names) > 1 and not counted.issuperset(names)
    ][:1]
