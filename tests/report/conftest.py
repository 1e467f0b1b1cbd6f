import pytest

from hfsp_cli.formats.read import instance_from_dict

NAMES = ["<b>&_$x$[red]", "炼钢", "_hidden", "</script><i>", "%{x} &amp;", "007"]


@pytest.fixture(scope="session")
def odd_shop():
    """Every name is one that some renderer would take for markup. Its bars are wide enough for them."""
    return instance_from_dict(
        {
            "name": "<b>&_$x$[red] 炼钢",
            "time_unit": "min",
            "jobs": NAMES,
            "setups": [[0 if row == column else 3 + row for column in range(6)] for row in range(6)],
            "stages": [
                {"name": "$a$ <u>", "machines": ["[bold]:cat:", "转炉", "M3"], "times": [40] * 6},
                {"name": "精炼", "machines": ["<br>", "M5", "M6"], "times": [30, 35, 40, 45, 50, 55]},
            ],
        }
    )
