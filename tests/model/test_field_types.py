"""Fields of the wrong type, in an instance that a program builds, are converted if safe, and else refused."""

from dataclasses import fields, replace

import numpy as np
import pytest

from hfsp_cli import InputError, NoScheduleError, check, solve
from hfsp_cli.model.instance import Instance, Job, Setups, Stage

ODD_VALUES = [None, 1.5, -7, True, "text", b"bytes", [1.5], [[1], [2, 3]], {"a": 1}, object(), np.array(3)]
ODD_VALUES += [float("nan"), 10**30, np.full((2, 1), 0.5), np.full((2, 1), np.inf), [None, None], []]


def shop_with(kind=None, **changes):
    def made(record):
        return replace(record, **changes) if type(record) is kind else record

    setups = made(Setups(np.array([[[0, 1], [2, 0]]])))
    stage = made(Stage("cut", ("saw",), np.array([[3], [4]]), setups))
    return made(Instance("shop", (made(Job("A", due=5)), Job("B")), (stage,)))


@pytest.mark.parametrize("kind", [Instance, Stage, Job, Setups])
def test_any_value_in_any_field_gives_a_schedule_or_a_hint(kind):
    for field in fields(kind):
        for value in ODD_VALUES:
            try:
                shop = shop_with(kind, **{field.name: value})
            except InputError as error:
                assert error.hint, (field.name, value)
            else:
                if field.name == "deadline" and value is not None and value < 3:  # too soon for job A
                    with pytest.raises(NoScheduleError, match="after its deadline"):
                        solve(shop, "neh")
                    continue
                assert check(shop, solve(shop, "neh", objective="tardiness")), (field.name, value)


def test_lists_and_whole_floats_mean_what_they_say():
    stage = Stage("cut", ("saw",), [[3.0], [4]], Setups(np.array([[[0, 1], [2, 0]]], np.uint8)))
    shop = Instance("shop", [Job("A", due=5.0), Job("B")], [stage])
    assert shop == shop_with() and shop.stages[0].times.dtype == np.int64


@pytest.mark.parametrize(
    ("kind", "changes", "words"),
    [
        (Stage, {"times": np.array([[1.5], [2]])}, "times of Stage 'cut'.*found 1.5.*give 15 and decimals=1"),
        (Job, {"release": 0.5}, "release of Job 'A'.*decimals=1"),
        (Stage, {"machines": "saw"}, r"machines of Stage 'cut'.*\(item,\)"),
        (Instance, {"jobs": ["A", "B"]}, "jobs of Instance 'shop': expected a Job, but found 'A'"),
    ],
)
def test_the_error_names_the_field_and_the_mend(kind, changes, words):
    with pytest.raises(InputError, match=words):
        shop_with(kind, **changes)
