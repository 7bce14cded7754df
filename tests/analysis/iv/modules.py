"""Curves with known answers, from pvlib's single-diode model, and runs made of them."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
from pvlib import pvsystem

from pvaging.results_schema.records import Curve, Exposure, Header, Nameplate, Sample, Stage
from pvaging.results_schema.run import Run

START = datetime(2025, 1, 1, tzinfo=UTC)
ALPHA_A_K = 0.0048


def diode(irradiance=1000.0, temperature=25.0, light=9.6, rs=0.3, rsh=600.0):
    """The five parameters of a 72-cell module, by De Soto's rules."""
    return pvsystem.calcparams_desoto(
        irradiance, temperature, ALPHA_A_K, 1.85, light, 5e-11, rsh, rs
    )


def truth(parameters):
    known = pvsystem.singlediode(*parameters)
    names = {"isc_a": "i_sc", "voc_v": "v_oc", "imp_a": "i_mp", "vmp_v": "v_mp", "pmax_w": "p_mp"}
    return {ours: float(known[theirs]) for ours, theirs in names.items()}


def sweep(parameters, points=100, start=0.0, stop=1.0, noise=0.0, seed=0):
    """From ``start`` to ``stop`` in shares of Voc, with noise in shares of Isc."""
    voltage = np.linspace(start, stop, points) * pvsystem.v_from_i(0.0, *parameters)
    current = pvsystem.i_from_v(voltage, *parameters)
    return voltage, current + np.random.default_rng(seed).normal(0, noise * parameters[0], points)


def shaded(share, points=120):
    """Three substrings behind bypass diodes, one of which gets only a share of the light."""
    light, saturation, rs, rsh, thermal = diode()
    current = np.linspace(light, 0, 20_000)
    voltage = sum(
        np.maximum(pvsystem.v_from_i(current, lit, saturation, rs / 3, rsh / 3, thermal / 3), -0.4)
        for lit in (light, light, light * share)
    )
    sampled = np.linspace(0, voltage[-1], points)
    return sampled, np.interp(sampled, voltage, current), (voltage * current).max()


def nameplate():
    stc, warm = truth(diode()), truth(diode(temperature=26.0))
    return Nameplate(
        **stc,
        area_m2=1.9,
        cells_in_series=72,
        alpha_isc_pct_k=100 * (warm["isc_a"] / stc["isc_a"] - 1),
        beta_voc_pct_k=100 * (warm["voc_v"] / stc["voc_v"] - 1),
        gamma_pmax_pct_k=100 * (warm["pmax_w"] / stc["pmax_w"] - 1),
    )


def recorded(sample="M1", stage="Initial", hours=0.0, irradiance=1000.0, temperature=25.0, **aged):
    """A sweep as an electronic load takes it: from Voc down to 3 % of it."""
    points = sweep(diode(irradiance, temperature, **aged), 80, 1.0, 0.03)
    when = START + timedelta(hours=hours)
    return Curve(sample, stage, when, hours * 3600, *points, temperature, irradiance)


def run_of(curves, roles, entries=()):
    """``roles`` gives each stage's role by its name."""
    samples = dict.fromkeys(each.sample for each in (*curves, *entries))
    header = Header(
        run_id="r",
        name="damp heat",
        started_utc=START,
        simulated=True,
        software_version="0",
        samples=tuple(Sample(id=sample, nameplate=nameplate()) for sample in samples),
    )
    stages = tuple(
        Stage(
            name=name,
            role=role,
            test=0,
            time_utc=START + timedelta(hours=500 * index),
            elapsed_s=500 * index * 3600,
            exposure=dict.fromkeys(samples, Exposure(hours=500 * index)),
        )
        for index, (name, role) in enumerate(roles.items())
    )
    return Run(header, "finished", pd.DataFrame(), tuple(curves), stages, entries=tuple(entries))
