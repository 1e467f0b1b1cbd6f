"""The record of a replanning, which the checker and the reports read."""

from collections.abc import Iterable
from itertools import pairwise

from hfsp_cli.algorithms.replanning.fixed_part import FixedPart
from hfsp_cli.algorithms.replanning.state import ReplannedOperation, Status
from hfsp_cli.model.replanning import EarlierOperation, OperationKey, Replanning
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import Number


def record_of(fixed: FixedPart, now: Number, freeze: Number) -> Replanning:
    current, instance, today = fixed.current, fixed.instance, fixed.instance.job_index
    keys, ends = instance.network.keys, end_by_job_name(current.earlier.operations)
    listed = {*keys, *(row.key for row in current.begun)}
    sequences = ([key for row in rows if (key := row.key) in listed] for rows in current.sequences.values())
    after = {second: first for sequence in sequences for first, second in pairwise(sequence)}

    def named(op: ReplannedOperation) -> OperationKey:
        (job, step), stage = (
            keys[op.number],
            (op.planned.stage if op.planned else instance.stages[op.stage].name),
        )
        return OperationKey(job, stage, step if current.has_steps else None)

    def as_earlier(key: tuple[str, str], row: Operation) -> EarlierOperation:
        job, step = after.get(key, (None, None))
        return EarlierOperation(*row[:3], job, row.start, *((key[1], step) if current.has_steps else ()))

    waived = fixed.overlong_waits()
    notes = (
        "{} can no longer keep its max_wait after {}: it is waived.".format(*keys[op.number]) for op in waived
    )
    return Replanning(
        now=now,
        freeze=freeze,
        machines=current.machine_records(),
        waived=tuple(map(named, waived)),
        free=tuple(
            as_earlier(key, op.planned)
            for key, op in current.by_key.items()
            if op.status is Status.FREE and op.planned
        ),
        new_steps=tuple(named(op) for op in current.operations if not op.planned),
        earlier_ends={job: end for job, end in ends.items() if job in today},
        added=tuple(job for job in today if job not in ends),
        dropped=tuple(job for job in ends if job not in today),
        notes=(*current.notes, *notes),
    )


def end_by_job_name(operations: Iterable[Operation]) -> dict[str, Number]:
    return {op.job: op.end for op in sorted(operations, key=lambda op: op.end)}
