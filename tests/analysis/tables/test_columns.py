"""Which column means what, in which unit, and what is said where that is in doubt."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvaging.analysis.tables import Field, ReadOptions, fields, open_table, read_table
from pvaging.analysis.tables.fields import (
    AIR_TEMPERATURE,
    CURRENT,
    ELAPSED,
    FF,
    HUMIDITY,
    IRRADIANCE,
    ISC,
    MODULE_TEMPERATURE,
    PMAX,
    POWER,
    RS,
    RSH,
    SAMPLE,
    STAGE,
    TEMPERATURE,
    TIME,
    UV_IRRADIANCE,
    VMP,
    VOC,
    VOLTAGE,
    WIND_SPEED,
)
from pvaging.analysis.tables.parsing.numbers import parse_numbers
from pvaging.results_schema.errors import InputError
from tests.analysis.tables.forms import workbook


def column(saved, wanted, header, *cells, options=None, delimiter=";"):
    rows = [f"x{delimiter}{header}", *(f"a{delimiter}{cell}" for cell in cells)]
    return list(read_table(saved("\n".join(rows)), [wanted], (), options).frame[wanted.name])


@pytest.mark.parametrize(
    ("wanted", "header", "cell", "value"),
    [
        *((PMAX, name, 370, 370) for name in ("Pm", "PMPP", "P_max (W)", "Pmp/W", "P MPP [Wp]")),
        *((PMAX, name, 370, 370) for name in ("Leistung", "Potencia máxima (W)", "Pmax@STC")),
        (PMAX, "Pₘₐₓ [kW]", 0.37, 370),
        (PMAX, "Pmax (STC) (mW)", 87.5, 0.0875),
        (PMAX, "Pmax", "0,37 kW", 370),
        (ISC, "Kurzschlussstrom [mA]", 9600, 9.6),
        (ISC, "ISC (MA)", 9600, 9.6),
        (VOC, "Uoc in mV", 703, 0.703),
        (VOC, "Open-circuit voltage", 48, 48),
        (VMP, "U_MPP", 40, 40),
        (FF, "FUELLFAKTOR", 78, 0.78),
        (FF, "FF", 0.78, 0.78),
        (FF, "FF [-]", 0.78, 0.78),
        (FF, "Fill Factor", "78 %", 0.78),
        (RS, "Rs [mΩ]", 290, 0.29),
        (RSH, "Rsh (kOhm)", 1.5, 1500),
        (RSH, "Rsh [MΩ]", 1.5, 1.5e6),
        (RSH, "Rsh [GOhm]", 1.5, 1.5e9),
        (MODULE_TEMPERATURE, "Tmod (°F)", 185, 85),
        (MODULE_TEMPERATURE, "Modultemperatur [K]", 358.15, 85),
        (MODULE_TEMPERATURE, "Temperatura del módulo (ºC)", 85, 85),
        (MODULE_TEMPERATURE, "module_temp_f", 185, 85),
        (MODULE_TEMPERATURE, "Module 1 Temp", 85, 85),
        (MODULE_TEMPERATURE, "Module A (°C)", 85, 85),
        (AIR_TEMPERATURE, "T_chamber_degC", 85, 85),
        (AIR_TEMPERATURE, "Kammertemperatur Ist", 85, 85),
        (TEMPERATURE, "Temp PV", 85, 85),
        (TEMPERATURE, "101 (C)", 85, 85),
        (HUMIDITY, "Feuchte [% r.F.]", 85, 85),
        (HUMIDITY, "%RH", 85, 85),
        (HUMIDITY, "Rel. Humidity (% RH)", 85, 85),
        (HUMIDITY, "RH", 0.85, 85),
        (IRRADIANCE, "RefCell5_Wm2_Avg", 980, 980),
        (IRRADIANCE, "E [kW/m²]", 0.98, 980),
        (IRRADIANCE, "Irradiance (W m-2)", 980, 980),
        (IRRADIANCE, "Intensity [mW/cm^2]", 98, 980),
        (UV_IRRADIANCE, "UV irradiance [W/m2]", 60, 60),
        (WIND_SPEED, "WS_ms_Avg", 3, 3),
        (WIND_SPEED, "Wind [km/h]", 36, 10),
        (ELAPSED, "Time [h]", 2, 7200),
        (ELAPSED, "Time (mm:ss)", "10:30", 630),
        (ELAPSED, "Elapsed (hh:mm:ss)", "1 02:00:00", 93600),
        (ELAPSED, "elapsed_min", 2, 120),
        (ELAPSED, "Laufzeit", "1000:30:00", 3601800),
        (ELAPSED, "Duration", "1 days 00:00:10.5", 86410.5),
        (Field("heat_wh", "q_t", "Wh"), "Q_T [MWh]", 11.6, 11.6e6),
        (Field("load_pa", "load", "Pa"), "Load [kPa]", 2.4, 2400),
    ],
)
def test_spellings_and_units(saved, wanted, header, cell, value):
    assert column(saved, wanted, header, cell) == [pytest.approx(value)]


@pytest.mark.parametrize(
    ("wanted", "header"),
    [
        *((PMAX, name) for name in ("nameplate_pmp_w", "Nennleistung", "δ Pm (%/°C)", "P_R")),
        *((PMAX, name) for name in ("Pmax loss", "Pmax [%]", "Pmax_percent", "ΔPmax", "dPmax")),
        *((TEMPERATURE, name) for name in ("Temp SP", "Solltemperatur", "Temp. Setpoint", "T [s]")),
        (TEMPERATURE, "Dew point temp"),
        (TEMPERATURE, "Module temperature"),
        (MODULE_TEMPERATURE, "Module 1"),
        (HUMIDITY, "Feuchte Sollwert"),
        (VOLTAGE, "Open circuit voltage"),
        (VOLTAGE, "Battery_V_Min"),
        (CURRENT, "I_sc"),
        (IRRADIANCE, "UV irradiance"),
        (IRRADIANCE, "Irradiation [kWh/m2]"),
        (POWER, "Power factor"),
    ],
)
def test_look_alikes_are_not_taken(saved, wanted, header):
    with pytest.raises(InputError, match=r"no column holds .* --column"):
        column(saved, wanted, header, 1.5)


@pytest.mark.parametrize("unit", ["a.u.", "x1000 W", "10^-3 W"])
def test_an_unknown_unit_is_not_ignored(saved, unit):
    with pytest.raises(InputError, match="--unit"):
        column(saved, PMAX, f"Pmax [{unit}]", 1.5)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234,5", "987"], [1234.5, 987]),
        (["1,234.5", "1,000,000"], [1234.5, 1e6]),
        (["1.234", "98,7"], [1234, 98.7]),
        (["1'234.5", "1 234,5", "−2,5E-1"], [1234.5, 1234.5, -0.25]),
        (["372,132", "366,116"], [372.132, 366.116]),
    ],
)
def test_thousands_and_decimal_marks(saved, cells, values):
    assert column(saved, PMAX, "Pmax", *cells) == pytest.approx(values)


def test_a_number_that_could_be_either_is_refused(saved):
    with pytest.raises(InputError, match=r"1\.234.*--decimal"):
        column(saved, PMAX, "Pmax", "987", "1.234")
    assert column(saved, PMAX, "Pmax", "987", "1.234", options=ReadOptions(decimal=",")) == [
        987,
        1234,
    ]


@given(st.floats(-1e12, 1e12), st.sampled_from(["{!r}", "{:.6E}", "{:,.2f}"]), st.booleans())
def test_any_number_comes_back(value, form, german):
    text = form.format(value)
    written = text.translate(str.maketrans(".,", ",.")) if german else text
    values, unreadable = parse_numbers([written], "," if german else ".")
    assert (values[0], unreadable[0]) == (float(text.replace(",", "")), False)


def test_two_power_columns_name_the_flag(saved):
    path = saved("AC power [kW],DC power [W]\n1.5,1600\n")
    with pytest.raises(InputError, match=r"'AC power \[kW\]' and 'DC power \[W\]'.*--column"):
        read_table(path, [POWER])
    chosen = read_table(path, [POWER], (), ReadOptions(columns={"power": "ac power"}))
    assert list(chosen.frame["power_w"]) == [1500]
    preferred = read_table(path, [POWER.but(prefer="dc")])
    assert list(preferred.frame["power_w"]) == [1600]
    assert "not 'AC power [kW]'" in preferred.warnings[0]


def test_a_unit_reaches_every_column_of_its_kind(saved):
    wanted = [MODULE_TEMPERATURE, fields.OTHERS.but(unit="W")]
    options = ReadOptions(units={"temperature": "°F", "power": "kW"})
    frame = read_table(saved("Tmod,East,West\n185,1.5,2\n"), wanted, (), options).frame
    assert list(frame.iloc[0]) == pytest.approx([85, 1500, 2000])


def test_mega_or_milli_in_capitals_is_refused(saved):
    with pytest.raises(InputError, match="--unit pmax=mW"):
        column(saved, PMAX, "PMAX [MW]", 87.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (ReadOptions(columns={"pmax": "Pmaxx"}), "no column 'Pmaxx'.*did you mean 'Pmax'"),
        (ReadOptions(columns={"pmaz": "Pmax"}), "did you mean 'pmax'"),
        (ReadOptions(units={"pmax": "V"}), "in V cannot be"),
        (ReadOptions(encoding="klingon"), "--encoding"),
        (ReadOptions(table=2), "--table"),
    ],
)
def test_wrong_flags_are_refused(saved, options, message):
    with pytest.raises(InputError, match=message):
        column(saved, PMAX, "Pmax", 370, options=options)


def test_many_columns_keep_what_tells_them_apart(saved):
    powers, temperatures = POWER.but(many=True), MODULE_TEMPERATURE.but(many=True)
    path = saved("P_M1 [W],P_M2 [kW],Tmod A,Tmod B,Tmod set,Rain\n1.5,2,30,31,25,0\n")
    table = read_table(path, [powers, temperatures], [fields.OTHERS])
    assert table.many(powers).to_dict("records") == [{"M1": 1.5, "M2": 2000}]
    assert list(table.many(temperatures)) == ["A", "B"]
    assert list(table.many(fields.OTHERS)) == ["Tmod set", "Rain"]


FLASHES = """
    Flash report;;
    Customer:;Solar GmbH;
    Fläche [m²]:;1,62;

    Seriennummer;Prüfschritt;Pmpp
    ;;W
    007;Eingang;372,1
    ;DH 1000;362,9
    008;Eingang;kaputt
    008;DH 1000;
    Mittelwert;;367,5

    Geprüft von N. N.
"""


def test_every_row_is_read_or_counted(saved):
    table = read_table(saved(FLASHES, encoding="cp1252"), [PMAX], [SAMPLE, STAGE])
    assert table.frame.to_dict("index") == {
        7: {"pmax_w": 372.1, "sample": "007", "stage": "Eingang"},
        8: {"pmax_w": 362.9, "sample": "007", "stage": "DH 1000"},
    }
    assert sorted((s.first_line, s.rows) for s in table.source.rows_skipped) == [
        (9, 2),
        (11, 1),
        (13, 1),
    ]
    assert any("'kaputt'" in each for each in table.warnings)
    assert table.metadata["Customer"] == "Solar GmbH"


def test_strict_reading_refuses_by_line(saved):
    with pytest.raises(InputError, match="line 9: 'kaputt'"):
        read_table(saved(FLASHES), [PMAX], strict=True)


def test_a_file_can_be_asked_what_it_has(saved):
    file = open_table(saved(FLASHES))
    assert (file.has(PMAX, STAGE), file.has(PMAX, TIME)) == (True, False)
    assert file.stated(fields.AREA) == 1.62


@pytest.mark.parametrize("row", ["M1,Final,broken,broken", "Module 1,UV,-,-", "M1,Final,,"])
def test_a_row_without_numbers_does_not_end_the_table(saved, row):
    path = saved(f"Sample,Stage,Pmax,Isc\nM1,Initial,372.1,9.6\n{row}\nM2,Initial,371.0,9.5\n")
    table = read_table(path, [PMAX])
    assert list(table.frame.index) == [2, 4]
    assert [each.first_line for each in table.source.rows_skipped] == [3]


def test_a_spreadsheet_error_is_no_unit(saved):
    table = read_table(saved("Year,Pmax\n1,#DIV/0!\n2,298\n"), [PMAX])
    assert (list(table.frame.index), table.source.rows_skipped[0].first_line) == ([3], 2)


def test_a_header_may_hold_hours(saved):
    table = read_table(saved("Sample,0 h,500 h\nA,300,297\nB,310,308\n"), [SAMPLE, fields.OTHERS])
    assert table.many(fields.OTHERS).to_dict("list") == {"0 h": [300, 310], "500 h": [297, 308]}


def test_a_row_called_cell_is_no_header(saved):
    path = saved("Element,Faults,Start\nCell,101,100\nBox,2504,90\n")
    assert list(read_table(path, [Field("faults", "faults")]).frame["faults"]) == [101, 2504]


def test_a_table_on_its_side(saved):
    path = saved("Parameter,Unit,Initial,DH1000\nPmax,W,372.1,362.9\nIsc,mA,9636,9460\n")
    frame = read_table(path, [PMAX, ISC, STAGE]).frame
    assert frame.to_numpy().tolist() == [
        [372.1, pytest.approx(9.636), "Initial"],
        [362.9, 9.46, "DH1000"],
    ]


def test_tables_stacked_by_sample(saved):
    part = "Sample: {}\nStage,Pmax\nInitial,372.1\nFinal,362.9\n\n"
    frame = read_table(saved(part.format("A") + part.format("B")), [PMAX], [SAMPLE]).frame
    assert list(frame["sample"]) == ["A", "A", "B", "B"]


def test_a_table_of_words(saved):
    wanted = [Field("aged", "aged", kind="text"), Field("new", "reference", kind="text")]
    frame = read_table(saved("Aged;Reference\nA;B\nC;D\n"), wanted).frame
    assert frame.to_numpy().tolist() == [["A", "B"], ["C", "D"]]


def test_labels_of_several_words_between_single_spaces(saved):
    path = saved(
        "Sample Stage Pm [W]\nDIN Initial 370.9\nDIN Light Soaking 368.3\nDIN Dry 5 365.6\n"
    )
    frame = read_table(path, [SAMPLE, STAGE, PMAX]).frame
    assert list(frame["stage"]) == ["Initial", "Light Soaking", "Dry 5"]
    assert list(frame["pmax_w"]) == [370.9, 368.3, 365.6]


def test_two_fitting_sheets_name_the_flag(saved):
    path = saved(
        workbook({name: [["Sample", "Pmax"], ["M", p]] for name, p in (("DH", 1), ("TC", 2))})
    )
    with pytest.raises(InputError, match=r"'DH' and 'TC'.*--sheet"):
        read_table(path, [PMAX])
    assert list(read_table(path, [PMAX], (), ReadOptions(sheet="2")).frame["pmax_w"]) == [2]


def test_decimal_commas_between_commas_are_refused(saved):
    with pytest.raises(InputError, match="decimal commas"):
        read_table(saved("Sample,Pmax,Isc\nM1,372,1,9,6\nM2,371,5,9,5\n"), [PMAX])


@pytest.mark.parametrize(
    ("header", "wanted"),
    [("P_mW", POWER), ("P mW", POWER), ("P_mW_Avg", POWER), ("Rs_mOhm", fields.RS)],
)
def test_a_prefix_belongs_to_the_unit_and_not_to_the_name(saved, header, wanted):
    table = read_table(saved(f"Sample,{header}\nA,1500\n"), [wanted])
    assert table.frame[wanted.name].item() == pytest.approx(1.5)


def test_the_plainer_of_two_powers_is_not_chosen(saved):
    with pytest.raises(InputError, match='--column "power='):
        read_table(saved("Sample,Power,AC power\nA,5,4\n"), [POWER])


def test_a_resistance_over_range_is_its_lower_bound(saved):
    table = read_table(saved("Sample,Rsh [kOhm]\nA,>1000\nB,> 2000\nC,5\n"), [fields.RSH])
    assert list(table.frame["rsh_ohm"]) == [1e6, 2e6, 5e3]
    assert "lower bound" in table.warnings[0]


def test_two_days_apart_by_a_night_do_not_settle_day_and_month(saved):
    rows = "".join(f"0{day}/04/2024 {hour}:00,5\n" for day in (3, 4) for hour in range(10, 15))
    with pytest.raises(InputError, match="--dayfirst or --monthfirst"):
        read_table(saved(f"Time,Power\n{rows}"), [fields.TIME, POWER])
