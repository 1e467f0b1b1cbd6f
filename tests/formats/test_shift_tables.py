"""Tables of shifts and downtime, against working hours counted by hand."""

import pytest

from hfsp_cli import read_instance
from tests.formats.helpers import advised, folder_of, refusal

MONDAY = "2026-03-02 00:00"
ORDERS = "Order,Product,Quantity|O1,gate,1"
ROUTINGS = "Product,Work centre,min/pc|gate,Saw,2|gate,Weld,9"
MACHINES = "Machine,Work centre|A,Saw|B,Saw|R,Weld"
TWO_DAYS = [(6, 14), (30, 38)]


def book(folder, **tables):
    return folder_of(folder, **{"orders": ORDERS, "routings": ROUTINGS, "machines": MACHINES} | tables)


def hours(folder, machine="A", days=3, **options):
    """The machine's working spans in the first days, in hours from Monday midnight."""
    shop = read_instance(folder, start=MONDAY, **options)
    times = {}
    for stage, working_times in zip(shop.stages, shop.working_times, strict=True):
        times.update(zip(stage.machines, working_times, strict=True))
    spans = times[machine].shifts(0, days * 1440) if times[machine] else [(0, days * 1440)]
    return [(begin / 60, end / 60) for begin, end in spans]


@pytest.mark.parametrize(
    ("shifts", "expected"),
    [
        ("Days,From,To|Mon-Tue,06:00,14:00", TWO_DAYS),
        ("星期,开始时间,结束时间|周一至周二,6:00,14:00", TWO_DAYS),
        ("day,shift_type,start_hour,end_hour|Monday,early,6,14|Tuesday,early,6,14|Wednesday,off,,", TWO_DAYS),
        ("day,shift_type,start_hour,end_hour|1,early,6,14|2,early,30,38", TWO_DAYS),
        ("Shift,Start,End,Mon,Tue,Wed|Early,6:00 AM,2:00 PM,x,x,", TWO_DAYS),
        ('Work centre,Weekday,Start,End|Saw,"Mon, Tue",06:00,14:00|Weld,Wed,06:00,14:00', TWO_DAYS),
        (
            "machine_id,calendar_date,shift_start,shift_end,is_working_day|A,2026-03-02,06:00,14:00,1"
            "|A,2026-03-03,06:00,14:00,TRUE|A,2026-03-04,06:00,14:00,0",
            TWO_DAYS,
        ),
        (
            "start_time,end_time|2026-03-02T06:00:00,2026-03-02T14:00:00|2026-03-03T06:00,2026-03-03T14:00",
            TWO_DAYS,
        ),
        ("Days,From,To|Sun-Mon,22:00,06:00", [(0, 6), (22, 30)]),
        ("Days,From,To|Mon,06:00,14:00|2026-03-04,08:00,12:00", [(6, 14), (56, 60)]),
        ("Shift,Start,End|Early,06:00,14:00|Late,14:00,24:00", [(6, 24), (30, 48), (54, 72)]),
        ("Days,Start,End,Break start,Break end|Mon,06:00,14:00,10:00,10:30", [(6, 10), (10.5, 14)]),
        ("Date,Start,End,Lunch start,Lunch end|2026-03-02,06:00,14:00,10:00,10:30", [(6, 10), (10.5, 14)]),
        ("Days,Shift,From,To|Mon,Early,06:00,14:00|Mon,Break,10:00,10:30", [(6, 10), (10.5, 14)]),
        ("Machine,Days,From,To|,Mon-Fri,00:00,24:00|A,Mon-Tue,06:00,14:00", TWO_DAYS),
    ],
)
def test_layouts_of_shifts(tmp_path, shifts, expected):
    assert hours(book(tmp_path, shifts=shifts)) == expected


def test_machines_name_their_calendars_or_hold_their_own_hours(tmp_path):
    shifts = "Shift,Days,From,To|Early,Mon,06:00,14:00|Late,Mon,14:00,22:00"
    folder = book(
        tmp_path, shifts=shifts, machines='Machine,Work centre,Shift|A,Saw,Early|B,Saw,"Early, Late"|R,Weld,'
    )
    assert [hours(folder, name) for name in "ABR"] == [[(6, 14)], [(6, 22)], [(0, 72)]]
    header = "machine_id,resource_group,shift_start_minute,shift_end_minute,working_days"
    folder = book(folder, machines=f"{header}|A,Saw,360,840,0-1|R,Weld,0,60,2")
    assert hours(folder, **advised(refusal(folder, start=MONDAY))) == TWO_DAYS


@pytest.mark.parametrize(
    ("downtime", "expected"),
    [
        (
            "Machine,From,To|A,2026-03-02 08:00,2026-03-02 12:00|B,2026-03-02 00:00,2026-03-04 00:00",
            [(0, 8), (12, 72)],
        ),
        ("Work centre,Start,Duration (h)|Saw,2026-03-02 08:00,4", [(0, 8), (12, 72)]),
        ("Machine,Date,From,To|,2026-03-02,08:00,12:00", [(0, 8), (12, 72)]),
        ("machine_id,start_minute,end_minute|A,480,720|A,-90,-30", [(0, 8), (12, 72)]),
        ("Date,Name|2026-03-03,Founders' day", [(0, 24), (48, 72)]),
        ("Machine,From,To|A,2026-03-02,2026-03-03", [(48, 72)]),
        ("Machine,Days,From,To|A,Mon-Tue,00:00,06:00", [(6, 24), (30, 72)]),
    ],
)
def test_layouts_of_downtime(tmp_path, downtime, expected):
    assert hours(book(tmp_path, downtime=downtime)) == expected


def test_downtime_wins_over_overtime_and_working_days_add_no_hours(tmp_path):
    folder = book(
        tmp_path,
        shifts="Days,From,To|Mon-Tue,06:00,14:00|2026-03-04,06:00,14:00",
        calendar="date,is_working_day|2026-03-02,yes|2026-03-03,no",
        downtime="Machine,From,To|,2026-03-04 00:00,2026-03-04 10:00",
    )
    assert hours(folder) == [(6, 14), (58, 62)]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"shifts": "Date,Shift,Workers|2026-03-02,Night,5"}, "does not say from when to when"),
        ({"downtime": "Machine,Date,Minutes lost|A,2026-03-02,45"}, "does not say from when to when"),
        ({"shifts": "Days,From,To,Break (min)|Mon,06:00,14:00,30"}, "'Break (min)' does not say"),
        ({"shifts": "Days,From,To|Mon,0.25,0.5"}, "cell B2: '0.25' is not a time of day"),
        ({"shifts": "Days,From,To|Mon,06:00,"}, "the end is missing"),
        ({"shifts": "Days,From,To|Mond,06:00,14:00"}, "cell A2: 'Mond' names no weekdays"),
        ({"shifts": "Calendar,Days,From,To|X,Mon,06:00,14:00|Y,Mon,06:00,22:00"}, "no machine is given"),
        (
            {"machines": "Machine,Work centre,Calendar|A,Saw,Day|R,Weld,"},
            "no shifts are given for the calendar",
        ),
        (
            {"downtime": "Machine,From,To|Q,2026-03-02 08:00,2026-03-02 12:00"},
            "no machine or work centre 'Q'",
        ),
        ({"downtime": "Machine,From,To|A,2026-03-02 08:00,2026-03-01 12:00"}, "ends before it begins"),
        ({"list": "Machine,From,To|A,2026-03-02 08:00,2026-03-02 12:00"}, '--table "list=downtime"'),
    ],
)
def test_unclear_hours_are_refused(tmp_path, tables, words):
    assert words in refusal(book(tmp_path, **tables), start=MONDAY)


def test_a_clock_time_is_never_rounded(tmp_path):
    folder = book(tmp_path, shifts="Days,From,To|Mon,06:20,14:00")
    assert "--start" in refusal(folder)
    assert "--time-unit" in refusal(folder, start=MONDAY, time_unit="h")


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"extra": "Days,Hours|Mon-Tue,06:00-14:00|Wed,off"}, TWO_DAYS),
        ({"extra": "Day,Opens,Closes|Mon,06:00,14:00|Tue,06:00,14:00"}, TWO_DAYS),
        ({"shifts": "Days,Start,Duration (h)|Mon-Tue,06:00,8"}, TWO_DAYS),
        ({"extra": "Machine,Mon,Tue,Wed,Sun|A,06:00-14:00,6am to 2pm,off,|B,,,06:00-07:00,"}, TWO_DAYS),
        ({"shifts": "Days,Hours,Break|Mon,06:00-14:00,10:00-10:30"}, [(6, 10), (10.5, 14)]),
        ({"shifts": "Date,Hours|2026-03-03,08:00-12:00 13:00-17:00"}, [(32, 36), (37, 41)]),
        ({"machines": "Machine,Work centre,Mon,Tue,Wed|A,Saw,06:00-14:00,06:00-14:00,|R,Weld,,,"}, TWO_DAYS),
        ({"machines": "Machine,Work centre,Days,Hours|A,Saw,Mon-Tue,06:00-14:00|R,Weld,,"}, TWO_DAYS),
    ],
)
def test_hours_in_one_cell_or_under_other_headings(tmp_path, tables, expected):
    assert hours(book(tmp_path, **tables)) == expected


@pytest.mark.parametrize(
    "headings",
    [
        "Down from,Down until",
        "Outage start,Outage end",
        "停机开始,停机结束",
        "maintenanceStartDate,maintenanceEndDate",
    ],
)
@pytest.mark.parametrize("name", ["extra", "machines"])
def test_downtime_is_known_by_its_headings(tmp_path, name, headings):
    stop = "2026-03-03 08:00,2026-03-03 10:00"
    texts = {
        "extra": f"Machine,{headings}|A,{stop}",
        "machines": f"Machine,Work centre,{headings}|A,Saw,{stop}|R,Weld,,",
    }
    folder = book(tmp_path, **{name: texts[name]})
    assert hours(folder) == [(0, 32), (34, 72)]
    assert hours(folder, "R") == [(0, 72)]


def test_holidays_are_known_by_their_heading(tmp_path):
    assert hours(book(tmp_path, extra="Holiday,Date|Founders,2026-03-03")) == [(0, 24), (48, 72)]


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        ("Machine,Mon,Tue,Wed|A,8,8,4", "shifts or downtime"),
        ("Machine,PM date,Hours|A,2026-03-03,2", "shifts or downtime"),
        ("Machine,Mon,Tue|A,06:00-14:00,06:00-14:00|B,06:00-14:00,half", "cell C3: 'half' gives no hours"),
    ],
)
def test_hours_that_can_not_be_read_are_not_ignored(tmp_path, extra, said):
    assert said in refusal(book(tmp_path, extra=extra), start=MONDAY)
