"""The YAML and JSON instance format."""

import json
from functools import partial

import numpy as np
import pytest

from hfsp_cli import read_instance
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.read import instance_from_dict, load_instance
from hfsp_cli.formats.text.documents import read_document
from hfsp_cli.formats.text.json_writer import dump_json
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.units import from_ticks
from tests.formats.helpers import FIXTURES, refusal, setups_of, text_file, times_of

STAGE = "stages:\n  - machines: 2\n    times: [1, 2]\n"


shop = partial(text_file, name="shop.yaml")


def test_the_bundled_steel_plant_has_the_known_metrics(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert evaluate_order(read_instance("steel-plant")).metrics[:2] == (147, 339)
    assert evaluate_order(read_instance("steel-plant", setup_mode="anticipatory")).metrics[:2] == (147, 330)
    assert "steel-plant" in refusal("steel-plan")


@pytest.mark.parametrize("ending", ["yaml", "json", "xlsx"])
def test_format_1_stays_readable(ending):
    instance = read_instance(FIXTURES / f"instance-format-1.{ending}")
    assert (instance.name, instance.time_unit, instance.setup_mode) == ("paint-line", "min", "anticipatory")
    assert [stage.machines for stage in instance.stages] == [("M1", "M2"), ("booth",), ("gas", "electric")]
    assert times_of(instance)[0][:4] == [[12, 15.5], [9, 9], [None, 11], [14, 10.25]]
    assert times_of(instance)[2][1] == [None, None]
    wing = instance.jobs[2]
    assert (wing.family, wing.weight) == ("red", 15)
    assert (instance.time(wing.release), instance.time(wing.due)) == (10, 95)
    assert setups_of(instance, 0, 1)[0] == [0, 4, 2, 5, 1, 3]
    assert setups_of(instance, 1)[1] == [12, 0, 12, 0.5, 12, 2]
    assert [setups_of(instance, 2, machine)[5][0] for machine in (0, 1)] == [5, 3]
    assert instance.time(instance.stages[1].initial_setups[1]) == 4


def test_scalars_mean_what_was_typed(tmp_path):
    text = "jobs: [007, NO, 1.10, 2026-02-30, 8:30]\n"
    text += "stages: [{machines: 1, times: [010, 1e3, '2.50', .5, 0.000001]}]"
    instance = read_instance(shop(tmp_path, text))
    assert list(instance.job_index) == ["007", "NO", "1.10", "2026-02-30", "8:30"]
    assert instance.stages[0].times.ravel().tolist() == [10**7, 10**9, 2_500_000, 500_000, 1]
    assert instance.name == "shop"


def test_the_diagonal_is_ignored_and_does_not_set_the_decimals(tmp_path):
    instance = read_instance(shop(tmp_path, f"jobs: 2\nsetups: [[null, 1], [2, 1.5e99]]\n{STAGE}"))
    assert (setups_of(instance), instance.decimals) == ([[0, 1], [2, 0]], 0)


def test_shared_setups_are_held_once(tmp_path):
    text = """jobs: 2
stages:
  - &first {name: a, machines: 3, times: [1, 2], setups: &table [[0, 1], [2, 0]]}
  - {<<: *first, name: b}
  - {machines: 2, times: [1, 2], setups: [*table, *table]}
  - {machines: 1, times: [1, 2], setups: 0}
setups: [[0, 9], [9, 0]]"""
    first, second, third, fourth = read_instance(shop(tmp_path, text)).stages
    assert first.setups is second.setups
    assert first.setups.tables.shape == third.setups.tables.shape == (1, 2, 2)
    assert (third.machines, fourth.setups) == (("M7", "M8"), None)


def test_a_family_that_no_job_has_is_mentioned(tmp_path):
    text = f"jobs: [a, b]\nsetups: {{a: {{b: 1, c: 5}}, b: {{a: 2}}}}\n{STAGE}"
    assert "family c" in load_instance(shop(tmp_path, text)).notes[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"jobs: 2\nsetup: []\n{STAGE}", "line 2 (setup): unknown key 'setup'. Did you mean 'setups'?"),
        (f"jobs: 2\njobs: 2\n{STAGE}", "line 2: the key 'jobs' is given twice"),
        (f"jobs:\n- a\n- a\n{STAGE}", "line 3 (jobs[1]): duplicate name"),
        (f"jobs: 3\n{STAGE}", "line 4 (stages[0].times): expected 3 rows, but found 2"),
        (f"jobs: 2\n{STAGE}".replace("[1, 2]", "[[1,5, 2,5], 1]"), "decimals with a point"),
        (f"jobs: [{{name: a, due: 1,5}}, b]\n{STAGE}", "decimals with a point"),
        (f"jobs: 2\n{STAGE}".replace("[1, 2]", "[[1, 8:30], 1]"), "times[0][1]): '8:30' is not a number"),
        (f"jobs: 2\n{STAGE}".replace("[1, 2]", "[true, 1]"), "not a number"),
        (f"jobs: 2\n{STAGE}".replace("[1, 2]", "[.nan, 1]"), "not a number"),
        (f"jobs: 2\n{STAGE}".replace("[1, 2]", "[-1, 1]"), "negative"),
        (f"jobs: 2\n{STAGE}".replace("[1, 2]", "[0.1234567, 1]"), "more than 6 decimals"),
        (f"jobs: 2\n{STAGE}".replace("[1, 2]", "[1e30, 1]"), "too large"),
        (f"jobs: 2\n{STAGE}".replace("[1, 2]", "[9e12, 0.000001]"), "too large"),
        (
            f"jobs: 2\n{STAGE}".replace("[1, 2]", "[[null, null], 1]"),
            "no machine of this stage can take job 'J1'",
        ),
        (f"jobs: 2\n{STAGE}".replace("[1, 2]", "[null, 1]"), "job 'J1' skips every stage"),
        (f"jobs: 2\n{STAGE}".replace("    times", "\ttimes"), "Indent with spaces"),
        (f"jobs: 2\nsetups: [[0, null], [1, 0]]\n{STAGE}", "setups[0][1]"),
        (f"jobs: 2\nsetups: [[[0, 1], [1, 0]]]\n{STAGE}", "expected 2 setup tables"),
        (f"jobs: [a, b]\nsetups: {{a: {{b: 1}}}}\n{STAGE}", "from family 'b' to family 'a' is missing"),
        (f"jobs: 2\nsetup_mode: arrival\n{STAGE}", "on_arrival"),
        (f"format: 2\nnew_key: 1\njobs: 2\n{STAGE}", "format 2 is newer"),
        (f"jobs: 999999999999\n{STAGE}", "pass the limit"),
        (f"jobs: 2\n{STAGE}".replace("machines: 2", "machines: 999999999"), "pass the limit"),
        (f"jobs: !!python/object/apply:os.getcwd []\n{STAGE}", "tag"),
        (f"jobs: 2\n{STAGE}---\njobs: 3", "several YAML documents"),
        ("jobs: &a [*a]", "alias"),
        ("jobs: " + "[" * 100_000, "brackets"),
        ("jobs:\n" + "- " * 10_000, "nested"),
        (
            "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
            "expands past",
        ),
        ("jobs: 2", "'stages' is missing"),
        ("- 1", "expected a mapping"),
        ("# nothing", "empty"),
    ],
    ids=lambda value: value[-24:],
)
def test_bad_yaml_gets_its_place_and_hint(tmp_path, text, words):
    message = refusal(shop(tmp_path, text))
    assert "shop.yaml" in message and words in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            '{"jobs": 1,\n"stages": [{"machines": 1, "machines": 2}]}',
            "stages[0]: the key 'machines' is given twice",
        ),
        ('{"jobs": 1,\n"stages": [{"machines": 2, "times": [[1, true]]}]}', "line 2 (stages[0].times[0][1])"),
        ('{"jobs": 1, "stages": [{"machines": 1, "times": [NaN]}]}', "not a number"),
        ('{"jobs": 1, "stages": [{"machines": 1, "times": [1.00000000000000001]}]}', "decimals"),
        ('{"jobs": ["\\ud800"], "stages": [{"machines": 1, "times": [1]}]}', "Unicode"),
        ('{"jobs": 1,\n}', "line 2, column 1"),
        ('{"jobs": ' + "9" * 5000 + "}", "digits"),
        ("[" * 100_000, "nested"),
    ],
    ids=lambda value: value[-24:],
)
def test_bad_json_gets_its_place_and_hint(tmp_path, text, words):
    assert words in refusal(text_file(tmp_path, text, "shop.json"))


def test_a_shop_at_the_promised_size():
    instance = instance_from_dict({"jobs": 5000, "stages": [{"machines": 100, "times": np.ones(5000)}] * 10})
    assert (len(instance.jobs), instance.machine_count, instance.decimals) == (5000, 1000, 0)


def test_free_values_convert_and_are_bounded(tmp_path):
    root = read_document(shop(tmp_path, "a: [010, 1e3, 0.60, yes, '5', x, ~]"))
    assert root.plain() == {"a": [10, 1000, 0.6, True, "5", "x", None]}
    laughs = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(17))
    with pytest.raises(InputError, match="expands past"):
        read_document(shop(tmp_path, laughs)).plain()


def test_json_is_written_exactly():
    document = {"long": from_ticks(123456789012345678, 6), "small": [from_ticks(1, 6)], "name": "炼\x9b\n"}
    text = dump_json(document | {"nan": float("nan"), "array": np.arange(2)})
    assert "123456789012.345678" in text and "0.000001" in text and "\x9b" not in text
    assert json.loads(text) == document | {"nan": None, "array": [0, 1]}
