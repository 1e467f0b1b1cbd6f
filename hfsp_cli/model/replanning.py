"""What a plan that replaces an earlier one records, so that it can be checked and explained."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hfsp_cli.model.later_fields import LaterFields
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import Number


class _MachineFields(NamedTuple):
    stage: str
    machine: str
    last_job: str | None
    family: str | None  # of that job; a job without one is its own
    free_from: Number  # its next setup begins no sooner; before `now` only if that setup had begun


class MachineRecord(LaterFields, _MachineFields):  # type: ignore[misc]
    """A machine's state at `now`. `last_job` is the last that it began, and may have left the shop since."""

    _later_fields = ("last_step",)
    last_step: str | None = None  # only in a shop with steps, like the later fields below


class _EarlierFields(NamedTuple):
    job: str
    stage: str
    machine: str
    after: str | None  # the job ahead of it there, dropped jobs aside
    start: Number


class EarlierOperation(LaterFields, _EarlierFields):  # type: ignore[misc]
    """An operation that was free to move, as the earlier plan had it."""

    _later_fields = ("step", "after_step")
    step: str | None = None
    after_step: str | None = None

    def has_moved(self, new: Operation, ahead: Operation | None) -> bool:
        """Return whether it is now on another machine, or behind another operation."""
        job, step = ahead.key if ahead else (None, None)
        is_in_place = (self.stage, self.machine, self.after) == (new.stage, new.machine, job)
        return not is_in_place or self.after_step not in (None, step)


class _KeyFields(NamedTuple):
    job: str
    stage: str


class OperationKey(LaterFields, _KeyFields):  # type: ignore[misc]
    """The names of an operation. Without a `step`, it is the one that is named after its stage."""

    _later_fields = ("step",)
    step: str | None = None


@dataclass(frozen=True)
class EarlierPlan:
    """The plan to go on from, which someone may have edited to say what really happened."""

    operations: tuple[Operation, ...]
    families: Mapping[str, str] = field(default_factory=dict)  # of the jobs that have one
    replanning: "Replanning | None" = None  # if it was itself made from an earlier one
    has_setups: bool = True  # whether the operations state them
    file: str = ""


@dataclass(frozen=True, kw_only=True)
class Replanning:
    """The record of one replanning. All times are in the user's unit, from the earlier plan's time 0."""

    now: Number
    freeze: Number = 0
    machines: tuple[MachineRecord, ...] = ()
    waived: tuple[OperationKey, ...] = ()  # the `max_wait` on leaving these could no longer be kept
    free: tuple[EarlierOperation, ...] = field(default=(), repr=False)
    new_steps: tuple[OperationKey, ...] = field(default=(), repr=False)  # those that the earlier plan lacks
    earlier_ends: Mapping[str, Number] = field(default_factory=dict, repr=False)  # of the jobs in both plans
    added: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def moved(self, operations: Iterable[Operation]) -> list[tuple[EarlierOperation, Operation]]:
        """Return the free operations that changed machine or predecessor, which `changes` counts."""
        free = {(each.job, each.step or each.stage): each for each in self.free}
        new = {(each.job, each.step or each.stage) for each in self.new_steps}
        last: dict[tuple[str, str], Operation] = {}
        found = []
        for op in sorted(operations, key=lambda op: (op.start, op.end)):
            if (key := op.key) in new:
                continue
            if (earlier := free.get(key)) and earlier.has_moved(op, last.get((op.stage, op.machine))):
                found.append((earlier, op))
            last[op.stage, op.machine] = op
        return found

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document, without `now`, which a result has among its own keys."""
        document = {key: list(v) if isinstance(v, tuple) else v for key, v in vars(self).items()}
        del document["now"]
        return document | {key: [row._asdict() for row in document[key]] for key in RECORD_LISTS}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Replanning":
        values: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in document.items()}
        for key, kind in RECORD_LISTS.items():
            values[key] = tuple(kind(**row) for row in document[key])
        return cls(**values)


RECORD_LISTS: dict[str, Any] = {
    "machines": MachineRecord,
    "waived": OperationKey,
    "free": EarlierOperation,
    "new_steps": OperationKey,
}
