"""Whatever a program passes to a public function, it gets an answer or an error with the mend."""

import inspect

import numpy as np
import pytest

import hfsp_cli
from hfsp_cli import HfspError, InputError, compare, evaluate, read_instance, solve
from hfsp_cli.formats.options import Reading

STEEL = read_instance("steel-plant")
FUNCTIONS = [name for name in hfsp_cli.__all__ if inspect.isfunction(getattr(hfsp_cli, name))]
ODD_VALUES = [3.5, -3, b"bytes", "a\0b", [3], [[None]], {1: 2}, object(), np.ones((2, 2)), 1j, float("nan")]
SOUND = {
    "instance": STEEL,
    "source": "steel-plant",
    "instances": STEEL,
    "algorithm": "neh",
    "algorithms": "neh",
    "runs": 1,
}
SOUND |= {"max_evaluations": 2, "path": "result.json", "folder": "saved"}


def faults_of(function, names, sound):
    for name in names:
        # Without these limits, a search would take its ten seconds.
        for value in ODD_VALUES if name in ("max_evaluations", "runs") else [*ODD_VALUES, None]:
            try:
                function(**sound | {name: value})
            except InputError as error:
                if not error.hint:
                    yield f"{name}={value!r}: no mend"
            except HfspError:
                pass
            except Exception as error:
                yield f"{name}={value!r}: {error!r}"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_argument_of_a_function_gives_a_raw_error(name):
    evaluate(STEEL).save(".", plots=False)
    function = getattr(hfsp_cli, name)
    names = list(inspect.signature(function).parameters)
    if function is read_instance:
        names = ["source", *inspect.signature(Reading).parameters]
    assert list(faults_of(function, names, {key: SOUND[key] for key in names if key in SOUND})) == []


def test_no_argument_of_a_method_gives_a_raw_error():
    result, comparison = evaluate(STEEL), compare(STEEL, "neh", runs=1)
    for method in (result.save, result.plot, comparison.best, comparison.only, comparison.against):
        names = inspect.signature(method).parameters
        assert list(faults_of(method, names, {"folder": "saved"} if "folder" in names else {})) == []


def test_the_error_names_the_argument_and_what_to_give():
    with pytest.raises(InputError, match=r"time_limit is '10'\. Give a number of seconds"):
        solve(STEEL, time_limit="10")
    with pytest.raises(InputError, match=r"instances is 3\. Give"):
        compare(instances=3)


def test_numpys_numbers_and_any_collection_of_names_will_do():
    plain = solve(STEEL, seed=3, generations=2, parameters={"population": 8})
    other = solve(STEEL, seed=np.int64(3), generations=np.uint8(2), parameters={"population": np.int64(8)})
    assert (other.operations, type(other.seed)) == (plain.operations, int)
    names = [job.name for job in STEEL.jobs][::-1]
    assert evaluate(STEEL, iter(names)) == evaluate(STEEL, np.array(names)) == evaluate(STEEL, names)
