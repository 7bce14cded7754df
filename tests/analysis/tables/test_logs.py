"""Loggers' exports, stamps in every spelling, clock changes, and files that are streamed."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvaging.analysis.tables import ReadOptions, fields, read_table
from pvaging.analysis.tables.fields import AIR_TEMPERATURE, ELAPSED, HUMIDITY, TEMPERATURE, TIME
from pvaging.analysis.tables.parsing.stamps import parse_stamps
from pvaging.results_schema.errors import InputError
from tests.analysis.tables.forms import FORMS, workbook

MODULES = fields.MODULE_TEMPERATURE.but(many=True)
MOMENT = datetime(2024, 3, 14, 15, 4, 5)


def times(path, **options):
    return list(read_table(path, [TIME], (), ReadOptions(**options)).frame["time"])


def log(stamps, header="Time"):
    return "\n".join([f"{header};Temp", *(f"{stamp};85,5" for stamp in stamps)])


def test_campbell_toa5(saved):
    path = saved("""
        "TOA5","Roof","CR1000","1234","CR1000.Std.32","CPU:roof.CR1","5678","Min1"
        "TIMESTAMP","RECORD","BattV_Min","PTemp_C_Avg","AirT_Avg","RH","Tmod_Avg(1)","Tmod_Avg(2)"
        "TS","RN","Volts","Deg C","Deg F","%","Deg C","Deg C"
        "","","Min","Avg","Avg","Smp","Avg","Avg"
        "2024-03-14 15:04:00",0,13.1,30.2,77,45.5,50.1,"NAN"
        "2024-03-14 15:05:00",1,13.1,30.2,86,45.6,-7999,51.2
    """)
    table = read_table(path, [TIME, AIR_TEMPERATURE, HUMIDITY, MODULES])
    assert list(table.frame["air_temperature_c"]) == pytest.approx([25, 30])
    np.testing.assert_equal(table.many(MODULES).to_numpy(), [[50.1, np.nan], [np.nan, 51.2]])
    assert not table.source.rows_skipped


def test_keysight_benchlink(saved):
    text = """
        Name:,Data Instr INSTR 3/14/2024 15:04:00
        Owner:,lab
        Acquisition Date:,3/14/2024 3:04:00 PM
        &Instrument:,34970A,Address:,ASRL1::INSTR,Modules:,1,Slot1:,34901A
        Total Channels:,3
        Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label
        101,Module 1,Temp (Type K),None,C,Temp (Type K)#1#0.016,False,1,0,C
        102,Module 2,Temp (Type K),None,C,Temp (Type K)#1#0.016,False,1,0,C
        103,RH,DC Voltage,Auto,5.5,DC Voltage#1#0.016,True,10,0,%
        Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated
        Scan,Time,101 <Module 1> (C),Alarm 101,102 <Module 2> (C),Alarm 102,103 <RH> (%),Alarm 103
        1,3/14/2024 15:04:05:250,85.1,0,84.9,0,85.2,0
        2,3/14/2024 15:05:05:250,85.2,0,+9.90000000E+37,0,85.3,0
    """
    table = read_table(saved(text, encoding="utf-16"), [TIME, MODULES, HUMIDITY])
    assert table.frame["time"].iloc[0] == MOMENT + timedelta(milliseconds=250)
    np.testing.assert_equal(table.many(MODULES).to_numpy(), [[85.1, 84.9], [85.2, np.nan]])
    assert list(table.frame["humidity_pct"]) == [85.2, 85.3]


def test_labview_without_a_time_column(saved):
    rows = ["LabVIEW Measurement", "X_Columns\tNo", "***End_of_Header***", "", "Channels\t1"]
    rows += ["Y_Unit_Label\tDeg F", "X0\t0,0E+0", "Delta_X\t6,0E+1", "***End_of_Header***"]
    rows += ["X_Value\tTemperature\tComment", "\t185,0", "\t176,0"]
    frame = read_table(saved("\n".join(rows), "a.lvm"), [ELAPSED, TEMPERATURE]).frame
    np.testing.assert_allclose(frame, [[0, 85], [60, 80]])


@pytest.mark.parametrize(
    "written",
    [
        *(
            "2024-03-14T15:04:05",
            "2024/3/14 15:04:05.000",
            "14.03.2024 15:04:05",
            "20240314_150405",
        ),
        *("3/14/24 3:04:05 PM", "14/03/2024, 15:04:05", "14-Mar-2024 15:04:05", "1710428645"),
        *("14. März 2024 15:04:05", "Thu, Mar 14, 2024 3:04:05 pm", "15:04:05 - 14.03.2024"),
        *("45365,627836", "2024-03-14 15:04:05 UTC", "2024-03-14_15-04-05", "20240314150405"),
        "Thu Mar 14 15:04:05 2024",
    ],
)
def test_spellings_of_a_stamp(saved, written):
    assert times(saved(log([written]))) == [MOMENT]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Datum;Uhrzeit", "14.03.2024;15:04:05"),
        ("Hora;Fecha", "3:04:05 p. m.;14/03/2024"),
        ("Date;Time", "45365;0,627836"),
        ("Date;Time", "2024-03-14 00:00:00;15:04:05"),
        ("Year;Month;Day;Hour;Minute;Second", "2024;3;14;15;4;5"),
    ],
)
def test_stamps_in_several_columns(saved, header, cells):
    assert times(saved(log([cells], header))) == [MOMENT]


def test_workbook_dates_and_times(saved):
    rows = [["Date", "Time", "Temp"], [MOMENT.date(), MOMENT.time(), 85]]
    assert times(saved(workbook({"Log": rows}))) == [MOMENT]


@given(st.datetimes(datetime(1971, 1, 1), datetime(2069, 1, 1)), st.booleans())
def test_any_stamp_comes_back(moment, dayfirst):
    text = moment.strftime("%d.%m.%y %H:%M:%S,%f" if dayfirst else "%m/%d/%Y %I:%M:%S.%f %p")
    parts = parse_stamps([text])
    assert (parts.day_first if dayfirst else parts.month_first) + parts.clock == pd.Timestamp(
        moment
    ).value


def test_day_or_month_names_the_flag(saved):
    path = saved(log(["01/02/2024 10:00", "01/02/2024 10:01"]))
    with pytest.raises(InputError, match=r"01/02/2024.*--dayfirst"):
        times(path)
    assert [times(path, dayfirst=flag)[0].month for flag in (True, False)] == [2, 1]


def test_a_late_date_settles_day_or_month(saved):
    path = saved(log(["01/02/2024", "13/02/2024"]))
    assert times(path)[0] == datetime(2024, 2, 1)
    with pytest.raises(InputError, match="give --dayfirst"):
        times(path, dayfirst=False)


def test_the_year_may_come_first(saved):
    assert times(saved(log(["24/03/14 15:04:05"], "Date (yy/mm/dd)"))) == [MOMENT]
    stamps = pd.date_range("2024-03-14 23:00", periods=4, freq="30min")
    assert times(saved(log(stamps.strftime("%y/%m/%d %H:%M")))) == list(stamps)
    assert times(saved(log(stamps.strftime("%d/%m/%y %H:%M")))) == list(stamps)


def test_mixed_orders_are_refused(saved):
    with pytest.raises(InputError, match="mixes"):
        times(saved(log(["13/02/2024", "02/14/2024"])))


def test_elapsed_time_needs_a_unit(saved):
    path = saved(log([0, 1]))
    with pytest.raises(InputError, match="--unit elapsed="):
        read_table(path, [ELAPSED])
    frame = read_table(path, [ELAPSED], (), ReadOptions(units={"time": "h"})).frame
    assert list(frame["elapsed_s"]) == [0, 3600]


def test_a_time_of_day_runs_on_past_midnight(saved):
    frame = read_table(saved(log(["23:59:00", "00:01:00"])), [ELAPSED]).frame
    assert np.diff(frame["elapsed_s"]) == [120]


@pytest.mark.parametrize("step", ["1min", "10min", "1h"])
@pytest.mark.parametrize("day", ["2024-03-30", "2024-10-26"])
def test_clock_changes_leave_even_steps(saved, day, step):
    true = pd.date_range(
        day, periods=2 * pd.Timedelta("1D") // pd.Timedelta(step), freq=step, tz="Europe/Berlin"
    )
    standard = list(true.tz_convert("Etc/GMT-1").tz_localize(None))
    assert times(saved(log(true))) == standard
    naive = saved(log(true.tz_localize(None)))
    assert times(naive, timezone="Europe/Berlin") == standard
    assert "--timezone" in read_table(naive, [TIME]).warnings[0]
    if day == "2024-10-26":
        assert times(naive) == standard


def long_log(rows):
    start = datetime(2024, 1, 10)
    body = [
        [f"{start + timedelta(minutes=k):%d.%m.%Y %H:%M}", 80 + k % 50 / 10, 85.5]
        for k in range(rows)
    ]
    return [["Timestamp", "Temperature [°C]", "Humidity [%]"], *body]


@pytest.mark.parametrize("form", FORMS)
def test_streaming_changes_nothing(saved, small_chunks, form):
    rows = long_log(400)
    frame = read_table(saved(FORMS[form](rows)), [TIME, TEMPERATURE]).frame
    assert list(frame["temperature_c"]) == pytest.approx([row[1] for row in rows[1:]])
    assert list(frame["time"]) == list(pd.date_range("2024-01-10", periods=400, freq="min"))


@pytest.mark.parametrize("streamed", [False, True])
def test_damaged_rows_are_counted_by_line(saved, request, streamed):
    if streamed:
        request.getfixturevalue("small_chunks")
    lines = FORMS["german excel"](long_log(400)).decode("cp1252").split("\r\n")[:-1]
    lines[150] = lines[0]
    lines[200] = "Door opened"
    lines[250] += ";81,5;85,5"
    lines[300] = lines[300].replace("84,9", "OVER")
    lines[350] = lines[350].replace("10.01.", '"99.01.')
    lines[400] = lines[400][:-7]
    table = read_table(saved("\n".join(lines)), [TIME, TEMPERATURE])
    assert set(range(2, 402)) - set(table.frame.index) == {151, 201, 251, 301, 351, 401}
    counted = sum(each.rows for each in table.source.rows_skipped)
    assert counted == 6 or (counted == 5 and not streamed)


@pytest.mark.parametrize("streamed", [False, True])
def test_a_logger_that_restarts_with_other_columns(saved, request, streamed):
    if streamed:
        request.getfixturevalue("small_chunks")
    rows = long_log(400)
    swapped = [[row[0], row[2], row[1]] for row in [rows[0], *rows[301:]]]
    table = read_table(saved(FORMS["csv"](rows[:301] + swapped)), [TIME, TEMPERATURE])
    assert list(table.frame["temperature_c"]) == pytest.approx([row[1] for row in rows[1:]])
