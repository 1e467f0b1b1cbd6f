"""A tiny shop to search before a run's clock starts, so that the kernels are compiled or loaded by then."""

from functools import cache

import numpy as np

from hfsp_cli.model.instance import Instance, Job, Stage


def toy_like(instance: Instance) -> Instance:
    """Return a toy shop that needs the same compiled code: kernels leave out the rules that a shop lacks."""
    return _toy(bool(instance.rules), "calendars" in instance.rules, instance.is_coupled)


@cache
def _toy(has_rules: bool, has_calendars: bool, is_coupled: bool) -> Instance:
    stages = (
        Stage(
            name,
            ("M1",),
            np.array([[1], [2], [3]]),
            initial_setups=np.arange(3),
            downtime=(((1, 2),),) if has_calendars else (),
            transport=np.full(3, int(has_rules)),
            blocking=is_coupled,
        )
        for name in "AB"
    )
    return Instance("toy", tuple(Job(name) for name in "abc"), tuple(stages))
