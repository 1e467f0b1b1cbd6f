"""A reader for each text layout of flow shops. It raises InputError where the numbers don't fit."""

import numpy as np

from hfsp_cli.formats.benchmarks.stream import NumberStream
from hfsp_cli.formats.values.draft import Draft, numbered, plain_jobs, stack_setups
from hfsp_cli.formats.values.numbers import ONE
from hfsp_cli.model.instance import Ints, Setups, Stage, check_size


def read_stage_rows(stream: NumberStream) -> list[Draft]:
    jobs, stages = stream.take_counts(2)
    counts = stream.take_counts(stages)
    return [_identical_machine_shop(stream.rows(stages, jobs).T, counts)]


def read_job_rows(stream: NumberStream) -> list[Draft]:
    jobs, stages = stream.take_counts(1) + stream.take_counts(1)
    counts = stream.take_counts(stages)
    return [_identical_machine_shop(stream.rows(jobs, stages), counts)]


def read_sdst(stream: NumberStream) -> list[Draft]:
    """Read a flow shop with setups. The label SSD marks Ruiz's layout, with pairs of machine and time."""
    if "ssd" in stream.labels:
        jobs, stages = stream.take_counts(2)
        times = _read_time_pairs(stream, jobs, stages, in_order=True)
    else:
        jobs, stages = stream.take_counts(1) + stream.take_counts(1)
        times = stream.rows(jobs, stages)
    setups = [Setups(matrix[None]) for matrix in _read_setup_matrices(stream, jobs, stages)]
    return [_identical_machine_shop(times, [1] * stages, setups)]


def read_vallada(stream: NumberStream) -> list[Draft]:
    jobs, machines, stages = stream.take_counts(3)
    if (stages, machines) != (1, *stream.take_counts(1)):
        raise stream.error("the file should begin with 'jobs machines 1' and 'machines'")
    times = _read_time_pairs(stream, jobs, machines, in_order=False)
    setups = stack_setups(_read_setup_matrices(stream, jobs, machines))
    return [Draft(plain_jobs(numbered("J", jobs)), [Stage("S1", numbered("M", machines), times, setups)])]


def read_taillard(stream: NumberStream) -> list[Draft]:
    """Read flow shops with a row of times per machine, or a row of (machine, time) pairs per job."""
    # Taillard's own files hold ten instances, with captions.
    captioned = any(label.startswith("number of jobs") for label in stream.labels)
    drafts: list[Draft] = []
    while not drafts or (captioned and stream.remaining):
        extras = 3 if stream.line_length == 5 else 0  # the seed and two bounds
        jobs, stages = stream.as_integers(stream.take(2))
        stream.take(extras)
        if stream.remaining == 2 * jobs * stages and not captioned:
            times = _read_time_pairs(stream, jobs, stages, in_order=True)
        else:
            times = stream.rows(stages, jobs).T
        drafts.append(_identical_machine_shop(times, [1] * stages))
    return drafts


def _read_time_pairs(stream: NumberStream, jobs: int, machines: int, in_order: bool) -> Ints:
    start, rows = stream.position, stream.rows(jobs, 2 * machines)
    named = rows[:, ::2] if in_order else np.sort(rows[:, ::2])
    wrong = np.flatnonzero((named != np.arange(machines) * ONE).any(axis=1))
    if wrong.size:
        stream.position = start + int(wrong[0]) * 2 * machines
        raise stream.error(f"each job should name the machines 0 to {machines - 1} in turn, with its times")
    return np.take_along_axis(rows[:, 1::2], np.argsort(rows[:, ::2]), axis=1)


def _read_setup_matrices(stream: NumberStream, jobs: int, count: int) -> list[Ints]:
    matrices = list(stream.rows(count * jobs, jobs).reshape(count, jobs, jobs))
    labels = [label for label in stream.labels if label.startswith("m")]
    if labels and labels not in (list(numbered("m", count, -1)), list(numbered("m", count))):
        raise stream.error(f"the setup matrices should be labelled M0 to M{count - 1}, in that order")
    for matrix in matrices:
        np.fill_diagonal(matrix, 0)
    return matrices


def _identical_machine_shop(times: Ints, counts: list[int], setups: list[Setups] | None = None) -> Draft:
    check_size(len(times), len(counts), sum(counts))
    stages = []
    for index, count in enumerate(counts):
        machines = numbered("M", count, after=sum(counts[:index]))
        own = np.repeat(times[:, [index]], count, axis=1)
        stages.append(Stage(f"S{index + 1}", machines, own, setups[index] if setups else None))
    return Draft(plain_jobs(numbered("J", len(times))), stages)
