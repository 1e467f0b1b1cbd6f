"""Random shops with routes, pins and deadlines."""

import pytest

from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.feasibility import refuse_infeasible
from hfsp_cli.model.schedule import timetable
from hfsp_cli.random_shops.generate import generate_instance
from hfsp_cli.random_shops.recipes import ROUTES, Recipe
from tests.formats.helpers import assert_survives


def shop_of(**flags):
    return generate_instance(Recipe.from_flags(jobs=8, **flags), 3)


def test_each_kind_has_its_shape():
    def routes(kind):
        return [[step.name for step in job.steps] for job in shop_of(routes=kind).jobs]

    stages = ["S1", "S2", "S3", "S4"]
    assert all(sorted(route) == stages for route in routes("job-shop"))
    assert len(set(map(tuple, routes("job-shop")))) > 1
    for route in routes("return-visits"):
        assert len(route) == 5 and [name for name in route if "again" not in name] == stages
    assert all(len(job.steps[-1].after) == 2 for job in shop_of(routes="assembly").jobs)
    with pytest.raises(InputError, match="--stages"):
        shop_of(routes="assembly", stages=2)


@pytest.mark.parametrize("kind", [None, *ROUTES])
@pytest.mark.parametrize(
    "flags",
    [
        {"skip": 0.4, "barred": 0.3, "families": 3, "transport": (1, 9), "routing_setups": (1, 5)},
        {"order_book": True, "downtime": 0.5, "unpausable": 0.5, "release": True},
        {"max_wait": (0, 20), "shifts": (2, 3), "due": True},
        {"blocking": True, "setup_mode": "on_arrival"},
    ],
)
def test_one_schedule_keeps_all_pins_and_deadlines(tmp_path, kind, flags):
    free, shop = shop_of(routes=kind, **flags), shop_of(routes=kind, pins=1, deadlines=1, **flags)
    assert len(shop.pins) == 8 and all(job.deadline for job in shop.jobs)
    refuse_infeasible(shop)
    permutation = sorted(range(8), key=lambda job: (free.jobs[job].due or 0, free.jobs[job].release))
    assert timetable(shop, dispatch(free, permutation, "earliest_finish"))  # which raises for a breach
    assert_survives(shop, tmp_path)
