"""IV parameters beside pvlib's ``astm_e1036``: accuracy, speed and memory."""

import tracemalloc

import numpy as np
import pandas as pd
from pvlib.ivtools.utils import astm_e1036

from pvaging.analysis import iv_parameters
from tests.analysis.iv import public_data
from tests.analysis.iv.modules import diode, sweep
from tests.benchmarks.measuring import SHARED, Row, best_seconds

PEER = "pvlib astm_e1036"


def by_pvlib(volts, amps):
    rows = pd.DataFrame(astm_e1036(*curve) for curve in zip(volts, amps, strict=True))
    return rows.rename(columns={"isc": "isc_a", "voc": "voc_v"}).assign(flags=[()] * len(rows))


def batch(curves):
    """Curves of 100 points from 200 to 1100 W/m², each with its own noise of 0.1 %."""
    kinds = np.array([sweep(diode(irradiance)) for irradiance in range(200, 1101, 100)])
    random = np.random.default_rng(0)
    kind = random.integers(len(kinds), size=curves)
    amps = kinds[kind, 1]
    return kinds[kind, 0], amps + random.normal(0, 0.001, amps.shape) * amps[:, :1]


def microseconds(extract, volts, amps):
    return 1e6 * best_seconds(lambda: extract(volts, amps)) / len(volts)


def speed_row(work, volts, amps):
    """pvlib takes a curve at a time, so 500 of them give its rate."""
    ours, theirs = (
        microseconds(iv_parameters, volts, amps),
        microseconds(by_pvlib, volts[:500], amps[:500]),
    )
    return Row(work, 1e6 / ours, "curves/s", "100 × peer", theirs >= 100 * ours, PEER, 1e6 / theirs)


def synthetic_rows():
    volts, amps = batch(100_000)
    yield speed_row("IV parameters, 10,000 curves of 100 points", volts[:10_000], amps[:10_000])
    small, large = (microseconds(iv_parameters, volts[:n], amps[:n]) for n in (10_000, 100_000))
    target = "no worse (within 10 %)"
    yield Row(
        "Time a curve, 100,000 curves",
        large,
        "µs",
        target,
        large < 1.1 * small,
        "10,000 curves",
        small,
    )
    tracemalloc.start()
    iv_parameters(volts, amps)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    yield Row("Memory beyond the input, 100,000 curves", megabytes, "MB", "500 MB", megabytes < 500)


def public_rows():
    for case, kind, most in (("case1", "exact", 0.01), ("case3a", "noisy", 0.1)):
        volts, amps, parameters = public_data.ivcurves(SHARED, case)
        ours = public_data.pmax_error_pct(iv_parameters(volts, amps)["pmax_w"], parameters)
        theirs = public_data.pmax_error_pct(by_pvlib(volts, amps)["pmp"], parameters)
        yield Row(
            f"Median Pmax error, {kind} curves", ours, "%", f"{most} %", ours <= most, PEER, theirs
        )
    heads, volts, amps = public_data.sandia(SHARED)
    ours, theirs = (
        public_data.silently_wrong(each(volts, amps), heads) for each in (iv_parameters, by_pvlib)
    )
    yield Row("Silent wrong Isc or Voc, 3585 Sandia curves", ours, "", "0", ours == 0, PEER, theirs)
    yield speed_row("IV parameters, Sandia's curves three times, as lists", volts * 3, amps * 3)


def run():
    yield from synthetic_rows()
    if (SHARED / "data").is_dir():
        yield from public_rows()
