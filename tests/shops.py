"""Seeded random shops with every feature, and brute force for tiny ones."""

from itertools import permutations, product

import numpy as np

from hfsp_cli.model.instance import BARRED, Instance, Job, Setups, Stage, families_of


def random_shop(seed, jobs=6, stages=3, machines=3, longest=20, plain=False):
    """Which features a stage has is drawn too. A plain shop has identical machines and nothing else."""
    rng = np.random.default_rng(seed)

    def happens(chance):
        return not plain and rng.random() < chance

    job_list = tuple(
        Job(
            f"J{number + 1}",
            family=f"F{rng.integers(3)}" if happens(0.7) else None,
            release=int(rng.integers(longest * 2)) if happens(0.4) else 0,
            due=int(rng.integers(longest * stages)) if happens(0.8) else None,
            weight=int(rng.integers(4)) if happens(0.5) else 1,
        )
        for number in range(jobs)
    )
    never_skipped = rng.integers(stages, size=jobs)
    stage_list, first = [], 1
    for number in range(stages):
        count = int(rng.integers(1, machines + 1))
        times = rng.integers(0 if happens(0.3) else 1, longest + 1, (jobs, count if happens(0.7) else 1))
        times = np.broadcast_to(times, (jobs, count)).copy()
        if happens(0.5):
            barred = rng.random((jobs, count)) < 0.3
            barred[range(jobs), rng.integers(count, size=jobs)] = False
            times[barred] = BARRED
        if happens(0.4):
            times[(rng.random(jobs) < 0.3) & (never_skipped != number)] = BARRED
        setups = None
        if happens(0.85):
            by_family = happens(0.4)
            side = len(families_of(job_list)) if by_family else jobs
            tables = rng.integers(0, longest // 2 + 1, (count if happens(0.3) else 1, side, side))
            if not (by_family and happens(0.3)):
                tables[:, range(side), range(side)] = 0
            setups = Setups(tables, by_family)
        initial = rng.integers(0, longest // 2 + 1, jobs) if happens(0.4) else None
        names = tuple(f"M{first + machine}" for machine in range(count))
        stage_list.append(Stage(f"S{number + 1}", names, times, setups, initial))
        first += count
    mode = "on_arrival" if happens(0.5) else "anticipatory"
    return Instance(f"shop-{seed}", job_list, tuple(stage_list), mode)


def stage_layouts(stage):
    """Every way to put the stage's jobs on its machines, in every order."""
    jobs = np.flatnonzero(stage.visits).tolist()
    for choice in product(*(np.flatnonzero(stage.times[job] != BARRED).tolist() for job in jobs)):
        loads = [
            [job for job, at in zip(jobs, choice, strict=True) if at == m] for m in range(len(stage.machines))
        ]
        yield from product(*map(permutations, loads))


def all_figures(instance):
    """The four figures of every schedule without needless waiting, as a set."""
    states = {(0, tuple(job.release for job in instance.jobs))}
    for stage in instance.stages:
        layouts = list(stage_layouts(stage))
        states = {_pass_through(instance, stage, layout, *state) for state in states for layout in layouts}
    return {
        (
            setup,
            max(ends),
            sum(
                j.weight * max(0, end - j.due)
                for j, end in zip(instance.jobs, ends, strict=True)
                if j.due is not None
            ),
            sum(ends) - sum(job.release for job in instance.jobs),
        )
        for setup, ends in states
    }


def _pass_through(instance, stage, layout, total_setup, ready):
    ends = list(ready)
    for machine, line in enumerate(layout):
        free = 0
        for before, job in zip((None, *line), line, strict=False):
            setup = instance.setup_time(stage, machine, before, job)
            begin = max(free, ready[job]) if instance.setup_mode == "on_arrival" else free
            free = ends[job] = max(begin + setup, ready[job]) + stage.times.item(job, machine)
            total_setup += setup
    return total_setup, tuple(ends)
