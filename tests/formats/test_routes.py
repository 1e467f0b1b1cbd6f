"""Steps, `after`, pins and deadlines in YAML and JSON: read, refused and written."""

import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.read import instance_from_dict, load_instance
from hfsp_cli.formats.write import instance_content, write_instance
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.job import Pin, Step
from tests.formats.helpers import assert_survives, refusal, text_file

SHOP = """\
time_unit: min
start: 2026-03-02 06:00
stages:
  - {name: saw, machines: [S1, S2], times: [null, null, 4]}
  - {name: mill, machines: [M1, M2], times: [null, null, [6, null]]}
jobs:
  - name: panel
    steps:
      - {stage: saw, time: 12, setup_time: [1, 2], transport: 0, max_wait: 7.5}
      - {name: drill, times: {M1: 30, saw/S2: 42, M2: null}, setup_time: {S2: 5, M1: 6, M2: 9}}
  - name: frame
    after: panel
    deadline: 2026-03-02 21:00
    steps:
      - {name: left, stage: mill, time: 20, setup_time: 3}
      - {name: right, stage: mill, time: 20, after: [], release: 2026-03-02 10:00}
      - {name: join, stage: saw, time: 9, after: [left, right]}
  - plain
pins:
  - {job: frame, step: join, machine: S2, start: 2026-03-02 14:00}
  - {job: plain, step: mill, start: 100}
"""


def shop_file(folder, old="", new=""):
    assert old in SHOP
    return text_file(folder, SHOP.replace(old, new, 1), "shop.yaml")


def test_every_key_is_read(tmp_path):
    shop = read_instance(shop_file(tmp_path))
    panel, frame, plain = shop.jobs
    assert shop.decimals == 1 and not plain.steps
    assert panel.steps == (
        Step("1", (0, 1), (120, 120), setup_times=(10, 20), transport=0, max_wait=75),
        Step("drill", (2, 1), (300, 420), setup_times=(60, 50)),
    )
    assert (frame.after, frame.deadline) == (("panel",), 9000)
    assert [(step.after, step.release) for step in frame.steps] == [
        (None, 0),
        ((), 2400),
        (("left", "right"), 0),
    ]
    assert frame.steps[0].machines is frame.steps[1].machines
    assert shop.pins == (Pin("frame", "join", 1, 4800), Pin("plain", "mill", None, 1000))


@pytest.mark.parametrize("old", ["time: 12", "start: 100", "setup_time: 3", "transport: 0"])
def test_any_time_may_set_the_decimals(tmp_path, old):
    assert read_instance(shop_file(tmp_path, old, f"{old}.125")).decimals == 3


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("after: []", "after: join", 14, "cycle: 'right' after 'join' after 'right'"),
        ("  - name: panel\n", "  - name: panel\n    after: frame\n", 6, "'panel' after 'frame' after"),
        ("[left, right]", "[left, rigth]", 14, "step 'join' of job 'frame' comes after an unknown step"),
        ("after: panel", "after: pannel", 12, "unknown job 'pannel'. Did you mean 'panel'?"),
        ("stage: saw, time: 9", "stage: S1, time: 9", 17, "unknown stage 'S1'. For that machine alone"),
        ("M1: 30", "M7: 30", 10, "step 'drill' of job 'panel', unknown machine 'M7'"),
        ("M1: 30", "S2: 30", 10, "machine 'saw/S2' is given twice"),
        ("M1: 30", "M1: -30", 10, "negative"),
        ("30, saw/S2: 42", "null, saw/S2: null", 10, "step 'drill' of job 'panel' has no machine"),
        ("stage: saw, time: 9", "time: 9", 17, "step 'join' of job 'frame' has no machine"),
        ("stage: saw, time: 9", "stage: saw", 17, "'time' is missing"),
        ("name: drill,", "name: drill, stage: saw,", 10, "both `times` and `stage`"),
        ("name: right", "name: left", 14, "more than one step of job 'frame' is named 'left'"),
        ("name: drill,", "name: drill, needs: {a: 1},", 10, "unknown key 'needs'"),
        ("[1, 2]", "[1]", 9, "expected 2 setup times"),
        ("S2: 5, ", "", 10, "`setup_time` lacks machine 'S2'"),
        ("[null, null, 4]", "[null, 3, 4]", 4, "job 'frame' has steps, and also a time in stage 'saw'"),
        (", times: [null, null, 4]", "", 4, "give job 'plain' `steps` too"),
        ("9}}\n", "9}}\n      - {stage: saw, time: 1, after: 1}\n", 9, "so it can't have max_wait"),
        ("job: frame", "job: fram", 20, "unknown job 'fram'"),
        ("step: join", "step: glue", 20, "unknown step 'glue' of job 'frame'"),
        ("machine: S2", "machine: M1", 20, "can't take it. Pin it to one of: S1, S2"),
        ("start: 100", "machine: M2", 21, "can't take it. Pin it to one of: M1"),
        (", start: 100", "", 21, "holds nothing"),
        ("start: 100", "start: 2026-03-01", 21, "before time 0"),
        ("job: plain, step: mill", "job: frame, step: join", 21, "pinned to two starts"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, line, words):
    message = refusal(shop_file(tmp_path, old, new))
    assert words in message and f"line {line} " in message


def test_a_fork_on_a_blocking_stage_is_refused():
    steps = [{"stage": "S1", "time": 1, "after": after} for after in ([], 1, 1)]
    with pytest.raises(InputError, match=r"jobs\[0\].steps\[0\]: .* the blocking of stage 'S1'"):
        instance_from_dict({"stages": [{"machines": 2, "blocking": True}], "jobs": [{"steps": steps}]})


def test_machine_names_with_slashes_and_twins(tmp_path):
    def shop(name):
        stages = [{"name": "a/b", "machines": ["c", "in/out"]}, {"name": "a", "machines": ["c", "b/c"]}]
        return instance_from_dict({"stages": stages, "jobs": [{"steps": [{"times": {name: 1}}]}]})

    for name, machine in (("in/out", 1), ("a/b/in/out", 1), ("a/c", 2), ("b/c", 3)):
        assert shop(name).jobs[0].steps[0].machines == (machine,)
        assert_survives(shop(name), tmp_path)
    for name in ("c", "a/b/c"):
        with pytest.raises(InputError, match="may mean machine 'c' of stage 'a/b' or"):
            shop(name)


@pytest.mark.parametrize(("machines", "warns"), [(["lathe"], True), (["M2"], True), (["M1", "M2"], False)])
def test_one_machine_name_in_two_stages_gets_a_warning(machines, warns):
    notes = load_instance({"jobs": 1, "stages": [{"machines": machines, "times": [1]}] * 2}).notes
    assert any("`steps`" in note for note in notes) == warns


def test_aliases_past_the_limit_on_steps_are_refused_unread(tmp_path):
    steps = ", ".join(["*s"] * 2000)
    text = f"stages: [{{machines: 1}}]\njobs:\n- &j {{steps: [&s {{bad: 1}}, {steps}]}}\n" + "- *j\n" * 999
    assert "2,001,000 steps pass the limit" in refusal(text_file(tmp_path, text, "a.yaml"))


def test_reading_flags(tmp_path):
    path = shop_file(tmp_path)
    assert read_instance(path, zero_means_skip=True) == read_instance(path)
    setups = text_file(tmp_path, "from/to,panel,frame,plain|panel,0,1,2|frame,3,0,4|plain,5,6,0")
    shop = read_instance(path, setups=setups)
    assert shop.setup_time(shop.stages[1], 0, 1, 0) == 30 and len(shop.pins) == 2
    message = refusal(shop_file(tmp_path, "time: 9", "time: 0"), zero_means_skip=True)
    assert "step 'join' of job 'frame' has a time of 0" in message


def test_routes_survive_yaml_and_json_with_a_line_per_step(tmp_path):
    shop = read_instance(shop_file(tmp_path))
    assert_survives(shop, tmp_path)
    assert_survives(read_instance("machine-shop"), tmp_path)
    assert "  - {name: join, stage: saw, time: 9, after: [left, right]}\n" in instance_content(shop, ".yaml")
    line = ' {"name": "join", "stage": "saw", "time": 9, "after": ["left", "right"]}\n'
    assert line in instance_content(shop, ".json")


def test_a_workbook_refuses_what_it_cannot_hold(tmp_path):
    with pytest.raises(InputError, match="steps, after, pins, deadlines"):
        write_instance(tmp_path / "a.xlsx", read_instance("machine-shop"))
    assert not list(tmp_path.iterdir())
