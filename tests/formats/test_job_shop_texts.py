"""The text formats of job shops, recognised by their shape."""

import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.read import load_instance
from tests.formats.helpers import refusal, text_file

ROUTES = [[{"M1": 4}, {"M3": 7}, {"M2": 3}], [{"M2": 2}, {"M1": 8}, {"M3": 1}]]
PAIRS = "2 3|0 4 2 7 1 3|1 2 0 8 2 1"
CAPTION = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound"
TAILLARD = f"{CAPTION}| 2 3 84061 39819 15 14|Times| 4 7 3| 2 8 1|Machines| 1 3 2| 2 1 3"
RULE = " +++++++++++++++++++++++++++++"


def routes_of(shop):
    (stage,) = shop.stages
    return [
        [{stage.machines[m]: time for m, time in zip(s.machines, s.times, strict=True)} for s in job.steps]
        for job in shop.jobs
    ]


@pytest.mark.parametrize(
    ("format", "text", "routes"),
    [
        ("job-shop", PAIRS, ROUTES),
        ("job-shop", f"#+++|# instance tiny|#+++|{PAIRS}|", ROUTES),
        ("job-shop", "2 3|1 4 3 7 2 3|2 2 1 8 3 1", ROUTES),
        ("job-shop", "2 2|0 4 1 7 0 3 -1 -1|1 2 -1 -1", [[{"M1": 4}, {"M2": 7}, {"M1": 3}], [{"M2": 2}]]),
        ("taillard-job-shop", TAILLARD, ROUTES),
        ("taillard-job-shop", TAILLARD.replace(" ", "\xa0"), ROUTES),
        ("taillard-job-shop", "2 3|4 7 3|2 8 1|1 3 2|2 1 3", ROUTES),
        ("fjs", "2 2|2 1 1 4 1 2 5|2 1 2 4 1 1 5", [[{"M1": 4}, {"M2": 5}], [{"M2": 4}, {"M1": 5}]]),
        ("fjs", "1 2 1.5|2 2 1 4 2 6 1 2 5", [[{"M1": 4, "M2": 6}, {"M2": 5}]]),
    ],
)
def test_each_format_by_shape_and_by_name(tmp_path, format, text, routes):
    path = text_file(tmp_path, text, "a.txt")
    shop, notes = load_instance(path)
    assert routes_of(shop) == routes and f"ormat {format};" in notes[1]
    assert read_instance(path, format=format) == shop


def test_numbers_that_are_also_a_flow_shop_stay_one(tmp_path):
    path = text_file(tmp_path, "2 2|0 4 1 2|0 7 1 8", "a.txt")
    assert not read_instance(path).has_routes
    assert read_instance(path, format="job-shop").has_routes


def test_wrapped_lines_need_the_flag(tmp_path):
    path = text_file(tmp_path, "2 3|0 4 2 7|1 3 1 2|0 8 2 1", "a.txt")
    assert "--format" in refusal(path)
    assert routes_of(read_instance(path, format="job-shop")) == ROUTES


def test_sheet_picks_one_of_several_instances(tmp_path):
    path = text_file(tmp_path, f"{TAILLARD.replace('7', '9')}|{TAILLARD}", "a.txt")
    assert routes_of(read_instance(path, sheet="2")) == ROUTES != routes_of(read_instance(path))


def test_an_or_library_collection(tmp_path):
    parts = {"one": "1 2|1 5 0 6", "two": PAIRS, "bad": "1 2|1 5 7 6"}
    sections = (f"{RULE}||instance {name}||{RULE}|A 2x3 instance|{text}|" for name, text in parts.items())
    path = text_file(tmp_path, f"This file has 3 instances.||{''.join(sections)}{RULE} EOF +++", "all.txt")
    first, notes = load_instance(path)
    assert first.name == "one" and "nstance 1 of 3" in notes[1]
    assert routes_of(read_instance(path, sheet="two")) == routes_of(read_instance(path, sheet="2")) == ROUTES
    assert "Use one of: one, two, bad" in refusal(path, sheet="six")
    assert "line 27: machine 7 is used" in refusal(path, sheet="bad", format="job-shop")
