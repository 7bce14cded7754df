"""The public curves whose layouts are one-offs, as arrays."""

import json
from functools import cache

import numpy as np
import pandas as pd
from pvlib import pvsystem
from scipy import constants


@cache
def sandia(shared):
    """Each curve's header, and the lists of voltages and of currents."""
    lines = (shared / "data/pvlib/PVsyst_demo.csv").read_text(encoding="ascii").splitlines()[2:]
    heads, volts, amps = (
        [np.array(line.split(","), float) for line in lines[k::3]] for k in range(3)
    )
    names = ["isc_a", "imp_a", "vmp_v", "voc_v", "irradiance_w_m2", "temperature_c", "effective"]
    return pd.DataFrame(heads, columns=names), volts, amps


def ivcurves(shared, case):
    """Voltages, currents, and each curve's five parameters in pvlib's order."""
    folder = shared / "data/ivcurves"
    curves = json.loads((folder / f"{case}.json").read_text(encoding="utf-8"))["IV Curves"]
    volts, amps = (
        np.array([each[key] for each in curves], float) for key in ("Voltages", "Currents")
    )
    table = pd.read_csv(folder / f"{case}.csv")
    thermal = table["n"] * table["cells_in_series"] * constants.k * 298.15 / constants.e
    parameters = np.column_stack([table.iloc[:, 1:5], thermal])
    return volts, amps, np.broadcast_to(parameters, (len(volts), 5))


def pmax_error_pct(found, parameters):
    """The median, against the model that made the curves."""
    exact = np.asarray(pvsystem.singlediode(*parameters.T)["p_mp"])
    return 100 * np.median(np.abs(np.asarray(found) / exact - 1))


def silently_wrong(found, heads):
    """How many curves have no flag, and an Isc or Voc that is not within 1 % of their header's."""
    near = (found[["isc_a", "voc_v"]] / heads[["isc_a", "voc_v"]] - 1).abs() <= 0.01
    return int((~near.all(axis=1) & ~found["flags"].map(bool)).sum())
