"""The text formats of benchmark sets, recognised by their shape."""

import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.read import load_instance
from tests.formats.helpers import IDENTICAL, MATRIX, TIMES, refusal, setups_of, text_file, times_of

FLOW = [[[4], [7], [3]], [[2], [8], [1]]]
TWO_MATRICES = "0 1 2|3 0 4|5 6 0|9 7 7|7 9 7|7 7 9"
LABELLED = "SSD|M0|0 1 2|3 0 4|5 6 0|M1|9 7 7|7 9 7|7 7 9"
CAPTION = "number of jobs, number of machines, initial seed, upper bound and lower bound :"
TAILLARD = f"{CAPTION}| 3 2 873654221 20 18|processing times :| 4 7 3| 2 8 1"


@pytest.mark.parametrize(
    ("format", "text", "times"),
    [
        ("stage-rows", "3 2|2 1|4 7 3|2 8 1", IDENTICAL),
        ("stage-rows", "2\t2\t|2 1|4 7|2 8", [[[4, 4], [7, 7]], [[2], [8]]]),
        ("job-rows", "3|2|2 1|4 2|7 8|3 1", IDENTICAL),
        ("job-rows", "3 2|2 1|4 2|7 8|3 1", IDENTICAL),
        ("job-rows", "2|2|2 1|4 2|7 8", [[[4, 4], [7, 7]], [[2], [8]]]),
        ("sdst", f"3|2|4 2|7 8|3 1|{TWO_MATRICES}", FLOW),
        ("sdst", f"3 2|0 4 1 2|0 7 1 8|0 3 1 1|{LABELLED}", FLOW),
        ("vallada", f"3 2 1|2|0 4 1 5|1 6 0 7|0 3 1 9|{LABELLED}", TIMES[:1]),
        ("taillard", TAILLARD, FLOW),
        ("taillard", "3 2|4 7 3|2 8 1", FLOW),
        ("taillard", "3 2|0 4 1 2|0 7 1 8|0 3 1 1", FLOW),
        ("fjs", "3 3 1.5|2 2 1 4 2 5 1 3 2|2 2 2 6 1 7 1 3 8|2 2 1 3 2 9 1 3 1", TIMES),
        ("fjs", "2 3|1 1 0 2|2 2 1 7 2 6 1 0 8", [[[None, None], [7, 6]], [[2], [8]]]),
    ],
)
def test_each_format_by_shape_and_by_name(tmp_path, format, text, times):
    path = text_file(tmp_path, text, "a.txt")
    instance, notes = load_instance(path)
    assert times_of(instance) == times and format in notes[1]
    assert read_instance(path, format=format) == instance
    if format in ("sdst", "vallada"):
        second = setups_of(instance, *((1, 0) if format == "sdst" else (0, 1)))
        assert (setups_of(instance), second) == (MATRIX, [[0, 7, 7], [7, 0, 7], [7, 7, 0]])


def test_where_two_formats_fit_the_flag_decides(tmp_path):
    path = text_file(tmp_path, "3 2|2 1 4 7 3 2 8 1", "a.txt")
    assert "stage-rows and job-rows. Choose one with --format" in refusal(path)
    assert times_of(read_instance(path, format="stage-rows")) == IDENTICAL


def test_a_file_of_several_instances(tmp_path):
    path = text_file(tmp_path, f"{TAILLARD.replace('4', '5')}|{TAILLARD}", "a.txt")
    assert "nstance 1 of 2" in load_instance(path).notes[1]
    assert times_of(read_instance(path, sheet="2")) == FLOW


@pytest.mark.parametrize(
    ("text", "format", "words"),
    [
        ("3 2|2 1|4 7 3|2 8", None, "no known format"),
        ("3 2|2 1|4 7 3|2 8", "stage-rows", "line 3: 6 more numbers"),
        ("3 2|2 1|4 x 3|2 8 1", None, "line 3: 'x' is not a number"),
        ("3 2|2 1|4 7 3|2 8 1", "job-rows", "laid out as stage-rows"),
        ("999999999 999999999|1 2 3", None, "no known format"),
        ("1 2|1 1 3 4", "fjs", "machine 3"),
    ],
)
def test_numbers_that_do_not_fit(tmp_path, text, format, words):
    assert words in refusal(text_file(tmp_path, text, "a.txt"), format=format)
