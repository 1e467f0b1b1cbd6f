"""Setup tables: matched by label, by job or family, shared or for one stage or machine."""

import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.read import load_instance
from tests.formats.helpers import (
    MATRIX,
    SETUPS,
    TIMES,
    WIDE,
    refusal,
    setups_of,
    text_file,
    times_of,
    workbook,
)

OTHER = SETUPS.replace(",6,", ",9,")
OTHER_MATRIX = [[0, 1, 2], [3, 0, 4], [5, 9, 0]]
NONE = [[0] * 3] * 3
PAIRS = "J1,J2,1|J1,J3,2|J2,J1,3|J2,J3,4|J3,J1,5|J3,J2,6"
FAMILIES = "Job,Family,cut/M1,cut/M2,weld/M3|J1,red,4,5,2|J2,blue,7,6,8|J3,red,3,9,1"


def with_setups(folder, text, times=WIDE, read=read_instance):
    return read(text_file(folder, times), setups=text_file(folder, text, "setups.csv"))


@pytest.mark.parametrize(
    "text",
    [
        SETUPS,
        ",J3,J1,J2|J2,4,3,-|J3,,5,6|J1,2,x,1",
        ",j1 ,j2,J 3|J1,999,1,2|J2,3,999,4|J3,5,6,999",
        "to\\from,J1,J2,J3|J1,0,3,5|J2,1,0,6|J3,2,4,0",
        "前\\后,J1,J2,J3|J1,0,1,2|J2,3,0,4|J3,5,6,0",
        ",To,,|From,J1,J2,J3|J1,0,1,2|J2,3,0,4|J3,5,6,0",
        ",,To,,|,,J1,J2,J3|From,J1,0,1,2|,J2,3,0,4|,J3,5,6,0",
        "Changeovers (min)||Job,J1,J2,J3,J9,Total|J1,0,1,2,7,10|J2,3,0,4,7,14|J3,5,6,0,7,18|J9,7,7,7,0,21",
        ",1,2,3|1,0,1,2|2,3,0,4|3,5,6,0",
        "from/to,1,2,3|1,0,1,2|2,3,0,4|3,5,6,0",
        "Job,1,2,3|1,0,1,2|2,3,0,4|3,5,6,0",
        "J1,J2,J3|0,1,2|3,0,4|5,6,0",
        "0,1,2|3,0,4|5,6,0",
        "-,1,2|3,-,4|5,6,-",
        "J3,J2,J1,from/to|2,1,0,J1|4,0,3,J2|0,6,5,J3",
        f"From,To,Setup time (min)|{PAIRS}",
        f"前工件,后工件,换模时间|{PAIRS}",
    ],
)
def test_a_shared_matrix(tmp_path, text):
    instance = with_setups(tmp_path, text)
    assert setups_of(instance, 0, 1) == setups_of(instance, 1) == MATRIX
    assert instance.stages[0].setups is instance.stages[1].setups


@pytest.mark.parametrize(
    "text",
    [
        f"cut|{SETUPS}||weld|{OTHER}",
        f"Setups, stage 2|{OTHER}|Setups|{SETUPS}".replace("Setups, ", "Setups at "),
        f"{SETUPS.replace('from/to', 'cut')}||{OTHER.replace('from/to', 'weld')}",
        "Stage,From,To,Time|cut,"
        + PAIRS.replace("|", "|cut,")
        + "|weld,"
        + PAIRS.replace("6", "9").replace("|", "|weld,"),
        "From,To,cut,weld|J1,J2,1,1|J1,J3,2,2|J2,J1,3,3|J2,J3,4,4|J3,J1,5,5|J3,J2,6,9",
        "Stage,From,J1,J2,J3|cut,J1,0,1,2|cut,J2,3,0,4|cut,J3,5,6,0|weld,J1,0,1,2|weld,J2,3,0,4|weld,J3,5,9,0",
        "Stage,From,J1,J2,J3|cut,J1,0,1,2|,J2,3,0,4|,J3,5,6,0|weld,J1,0,1,2|,J2,3,0,4|,J3,5,9,0",
    ],
)
def test_a_table_a_stage_in_one_file(tmp_path, text):
    instance = with_setups(tmp_path, text)
    assert (setups_of(instance, 0), setups_of(instance, 1)) == (MATRIX, OTHER_MATRIX)


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Sheet2": SETUPS.replace("from/to", "")}, [MATRIX] * 3),
        ({"Sheet2": SETUPS.replace("from/to", "").replace("J", "")}, [MATRIX] * 3),
        ({"Setups cut": SETUPS, "setup_weld": OTHER}, [MATRIX, MATRIX, OTHER_MATRIX]),
        ({"weld": OTHER, "Changeover times": SETUPS}, [MATRIX, MATRIX, OTHER_MATRIX]),
        ({"Setup S2": OTHER}, [NONE, NONE, OTHER_MATRIX]),
        ({"换模时间-工序1": SETUPS}, [MATRIX, MATRIX, NONE]),
        ({"Setups 1": SETUPS, "Setups 2": OTHER}, [MATRIX, MATRIX, OTHER_MATRIX]),
        ({"Setups": SETUPS, "Setups M2": OTHER}, [MATRIX, OTHER_MATRIX, MATRIX]),
    ],
)
def test_a_sheets_name_says_whom_it_is_for(tmp_path, sheets, expected):
    instance = read_instance(workbook(tmp_path, sheets | {"Sheet1": WIDE}))
    assert [setups_of(instance, *at) for at in ((0, 0), (0, 1), (1, 0))] == expected


@pytest.mark.parametrize(
    "text",
    [
        f"{WIDE}||Setups|{SETUPS}",
        f"{SETUPS}||{WIDE}",
        f"{WIDE}||,J1,J2,J3|J1,0,1,2|J2,3,0,4|J3,5,6,0",
        "|".join(f"{a},,{b}" for a, b in zip(WIDE.split("|"), SETUPS.split("|"), strict=True)),
    ],
)
def test_setups_on_the_sheet_of_the_times(tmp_path, text):
    instance = read_instance(workbook(tmp_path, {"Plan": text}))
    assert (times_of(instance), setups_of(instance)) == (TIMES, MATRIX)


@pytest.mark.parametrize("column", ["Family", "Colour"])
@pytest.mark.parametrize(
    "text",
    [",blue,red,green|red,8,1,2|blue,,6,2|green,1,1,0", "from,to,time|red,blue,8|blue,red,6|red,red,1"],
)
def test_setups_by_family(tmp_path, text, column):
    instance = with_setups(tmp_path, text, FAMILIES.replace("Family", column))
    assert setups_of(instance) == [[0, 8, 1], [6, 0, 6], [1, 8, 0]]
    assert instance.stages[0].setups.tables.shape == (1, 2, 2)


def test_a_row_for_the_first_job(tmp_path):
    instance = with_setups(tmp_path, f"{SETUPS}|Initial,7,8,9")
    assert instance.stages[1].initial_setups.tolist() == [7, 8, 9]


def test_setups_are_converted_to_the_unit_of_the_times(tmp_path):
    instance = with_setups(tmp_path, f"Setups (min)|{SETUPS}", f"Times (h)|{WIDE}")
    assert (instance.time_unit, times_of(instance)[1]) == ("min", [[120], [480], [60]])
    assert setups_of(instance) == MATRIX


def test_the_flag_replaces_a_files_own_setups(tmp_path):
    setups = text_file(tmp_path, OTHER, "other.csv")
    instance, notes = load_instance(workbook(tmp_path, {"Plan": WIDE, "Setups": SETUPS}), setups=setups)
    assert setups_of(instance) == OTHER_MATRIX
    assert "other.csv" in notes[1] and "ignored: sheet 'Setups'" in notes[1]
    document = text_file(
        tmp_path, f"jobs: 3\nsetups: {MATRIX}\nstages: [{{machines: 1, times: [1, 2, 3]}}]", "a.yaml"
    )
    assert setups_of(read_instance(document, setups=setups)) == OTHER_MATRIX


def test_setups_show_which_labels_are_jobs(tmp_path):
    instance = with_setups(tmp_path, ",a,b|a,0,1|b,2,0", ",a,b|p,4,7|q,2,8")
    assert times_of(instance) == [[[4], [7]], [[2], [8]]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SETUPS.replace(",4", ","), "setups.csv, line 3, cell D3: the setup from 'J2' to 'J3' is missing"),
        (SETUPS.replace(",4", ",four"), "setups.csv, line 3, cell D3"),
        (SETUPS.replace("J3", "K3"), "no row or column for job 'J3'"),
        (f"{SETUPS}|J1,0,1,2", "given twice"),
        ("Stage,From,J1,J2|oven,total,2,3", "has no rows"),
        ("0,1|3,0", "don't fit 3 jobs"),
        (f"{SETUPS}||Old setups|{OTHER}", "second table of setups"),
        (f"cut|{SETUPS}||Setups wled|{OTHER}", "names no stage"),
        (f"Setups stage 3|{SETUPS}", "no 'stage 3'"),
        (f"From,To,Time|{PAIRS}".removesuffix("|J3,J2,6"), "from 'J3' to 'J2' is missing"),
    ],
)
def test_a_fault_in_the_setups(tmp_path, text, words):
    assert words in with_setups(tmp_path, text, read=refusal)
