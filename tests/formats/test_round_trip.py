"""Converting between YAML, JSON and xlsx loses nothing."""

import json
import unicodedata
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
import yaml
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from hfsp_cli import read_instance
from hfsp_cli.formats.read import instance_from_dict, instance_to_dict
from hfsp_cli.formats.write import write_instance
from hfsp_cli.model.units import from_ticks
from tests.formats.helpers import assert_survives
from tests.shops import random_plant, random_shop

ENDINGS = ("yaml", "json", "xlsx")
AWKWARD = """007 1.10 7 NO null Total 合计 Due Job Stage Machine Machines - N/A =1+1
    a/b A a M1 S2 J2 <r>x</r> _x0041_ << "q" : Setup"""
names = st.sampled_from([*AWKWARD.split(), "cut (min)", "a\nb", "a\x1b[0m", "a: #b", "a\xa0b"]) | st.text(
    st.characters(exclude_categories=["Cs", "Mn"]), min_size=1, max_size=4
).filter(lambda name: name.strip() == name and unicodedata.is_normalized("NFC", name))
amounts = st.integers(0, 20) | st.builds(from_ticks, st.integers(0, 10**9), st.sampled_from([1, 3, 6]))


def lists(items, count, unique=False):
    return st.lists(items, min_size=count, max_size=count, unique=unique)


@st.composite
def documents(draw):
    job_names = draw(st.lists(names, min_size=1, max_size=4, unique=True))
    details = {"family": names, "release": amounts, "due": amounts, "weight": st.sampled_from([0, 2, 0.25])}
    jobs = [draw(st.fixed_dictionaries({"name": st.just(name)}, optional=details)) for name in job_names]
    families = {job.get("family", job["name"]) for job in jobs}
    row = st.fixed_dictionaries(dict.fromkeys(sorted(families), amounts))
    tables = (
        lists(lists(amounts, len(jobs)), len(jobs)),
        st.fixed_dictionaries(dict.fromkeys(sorted(families), row)),
    )
    stages = []
    for name in draw(st.lists(names, min_size=1, max_size=3, unique=True)):
        machines = draw(st.lists(names, min_size=1, max_size=2, unique=True))
        times = amounts | lists(st.none() | amounts, len(machines)).filter(lambda row: set(row) != {None})
        setups = st.one_of(*tables, *(lists(table, len(machines)) for table in tables))
        optional = {"setups": setups, "initial_setups": lists(amounts, len(jobs))}
        required = {"times": lists(times | st.none() if stages else times, len(jobs))}
        stages.append(
            {"name": name, "machines": machines} | draw(st.fixed_dictionaries(required, optional=optional))
        )
    optional = {"name": names, "time_unit": st.just("min") | names, "setup_mode": st.just("on_arrival")}
    top = draw(st.fixed_dictionaries({}, optional=optional | {"setups": st.one_of(*tables)}))
    return top | {"jobs": jobs, "stages": stages}


@settings(
    derandomize=True,
    phases=[Phase.generate],
    max_examples=120,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(documents())
def test_any_names_and_numbers(tmp_path_factory, document):
    assert_survives(instance_from_dict(document), tmp_path_factory.mktemp("trip"), ENDINGS)


@pytest.mark.parametrize("seed", range(25))
def test_ordinary_shops_are_written_plainly(tmp_path, seed):
    instance = random_shop(seed, jobs=1 + seed % 7, stages=1 + seed % 4)
    assert_survives(instance, tmp_path, ENDINGS)
    document = instance_to_dict(instance)
    assert yaml.safe_load((tmp_path / "copy.yaml").read_text()) == document
    assert json.loads((tmp_path / "copy.json").read_text()) == document
    assert openpyxl.load_workbook(tmp_path / "copy.xlsx")["Times"]["A3"].value == "J1"


def through_a_workbook(instance, folder):
    write_instance(folder / "copy.xlsx", instance)
    copy, expected = read_instance(folder / "copy.xlsx"), instance_from_dict(instance_to_dict(instance))
    assert (copy, copy.start) == (expected, instance.start)
    assert [job.details for job in copy.jobs] == [job.details for job in instance.jobs]
    return openpyxl.load_workbook(folder / "copy.xlsx")


@pytest.mark.parametrize("seed", range(16))
def test_a_workbook_keeps_every_rule_of_a_plant(tmp_path, seed):
    plant = random_plant(seed, jobs=1 + seed % 5, stages=1 + seed % 3)
    if seed % 2:
        plant = replace(plant, time_unit="min", start=datetime(2026, 3, 2, 6))
    assert through_a_workbook(plant, tmp_path)["Times"]["A3"].value == "J1"


@pytest.mark.parametrize("name", ["paint", "Setup cost to Total"])
def test_a_workbook_keeps_shifts_details_and_a_family_without_jobs(tmp_path, name):
    robot = {"name": "robot", "calendar": None, "closed": [[600, 720]], "set_up_for": "green"}
    hours = {"work": ["Mon-Fri 22:00-06:00"], "closed": ["2026-03-06"], "open": [[9000, 9100]]}
    setups = {"red": {"blue": 20}, "blue": {"red": 35}, "green": {"red": 1, "blue": 2}}
    first = {"name": name, "machines": ["booth", robot], "times": [40, 55], "setups": setups}
    document = {
        "time_unit": "min",
        "start": "2026-03-02 06:00",
        "calendars": {name: hours},
        "calendar": name,
        "jobs": [
            {"name": "door", "family": "red", "due": -30, "details": {"Due": "soon", "Drawing": "17"}},
            {"name": "hood", "family": "blue"},
        ],
        "stages": [
            first | {"transport": 5, "max_wait": [30, None], "blocking": True},
            {"name": "oven", "pausable": False, "machines": 2, "times": [90, 90], "setup_times": [10, 15]},
        ],
    }
    book = through_a_workbook(instance_from_dict(document), tmp_path)
    assert [cell.value for cell in book["Shifts"][2]][1:] == ["Mon-Fri", "22:00", "06:00"]
