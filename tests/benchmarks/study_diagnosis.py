"""The confusion table of ``diagnose`` over seeded, simulated modules.

    python -m tests.benchmarks.study_diagnosis [SEED]

Each module has at most one mechanism, and goes through a test drawn at random. The diagnosis sees
only what a run records: noisy sweeps before and after, and the climate's readings.
"""

import sys
from collections import Counter
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from pvaging.analysis.diagnosis import diagnose, diagnose_operation
from pvaging.analysis.diagnosis.causes import MECHANISMS
from pvaging.instruments.simulator.ageing import Ageing
from pvaging.instruments.simulator.module import Module
from pvaging.results_schema.records import Curve, Header, Nameplate, Sample, Stage
from pvaging.results_schema.run import Run

START = datetime(2025, 1, 1, tzinfo=UTC)
STEP_H = 0.25
NAMEPLATES = [
    Nameplate(pmax_w=p, isc_a=i, voc_v=v, imp_a=im, vmp_v=vm, area_m2=a, cells_in_series=n)
    for p, i, v, im, vm, a, n in [
        (370, 9.64, 48.1, 9.07, 40.8, 1.81, 72),
        (250, 8.68, 37.6, 8.15, 30.7, 1.66, 60),
        (53, 3.35, 21.7, 3.05, 17.4, 0.43, 36),
    ]
]
# The simulator's mechanisms, by the cause that is right for each. It has no shunt and no bypass
# diode, so those two faults are put into the curve.
SIMULATED = {
    "discoloration": "discoloration",
    "delamination": "delamination",
    "corrosion": "corrosion",
    "cell_crack": "fatigue",
    "light_induced": "light_induced",
}
IMMUNE = dict.fromkeys(SIMULATED.values(), 0.0)


def hold(hours, air_c, humidity_pct, light_w_m2=0.0, uv_w_m2=0.0, to_c=None):
    steps = round(hours / STEP_H)
    air = np.linspace(air_c, air_c if to_c is None else to_c, steps)
    return [(t, t + 0.02 * light_w_m2, humidity_pct, light_w_m2, uv_w_m2) for t in air]


TESTS = {
    "damp heat": hold(1000, 85, 85),
    "thermal cycling": 200
    * (hold(1.5, -40, 20, to_c=85) + hold(0.5, 85, 20) + hold(1.5, 85, 20, to_c=-40)),
    "humidity freeze": 10
    * (hold(20, 85, 85) + hold(2, 85, 60, to_c=-40) + hold(2, -40, 60, to_c=85)),
    "UV": hold(75, 60, 10, uv_w_m2=200),
    "DIN 75220": 30 * (hold(8, 65, 20, 830) + hold(4, 10, 60))
    + 10 * (hold(12, 65, 55, 830) + hold(12, -10, 70)),
}


class Case(NamedTuple):
    truth: str
    test: str
    true_loss_pct: float
    status: str
    causes: list[str]

    @property
    def verdict(self):
        return self.causes[0] if self.causes else self.status


def endured(climate):
    module = Module(NAMEPLATES[0])
    for _, module_c, humidity, light, uv in climate:
        module.age(STEP_H, module_c, humidity, light, uv)
    return module.stress


def sweep(module, random, shunt=0.0, weak=1.0):
    """100 points, with the errors of a lab that reproduces Pmax to 1 % (k = 2)."""
    irradiance, temperature = random.uniform(950, 1050), random.uniform(23, 27)
    diode = module.diode(irradiance, temperature)
    load_ohm = module.nameplate.vmp_v / module.nameplate.imp_a
    diode = diode._replace(shunt_siemens=diode.shunt_siemens + shunt / load_ohm)
    if weak < 1:  # one substring of three gives this share of the current; 0 is a shorted diode
        faint = diode._replace(photocurrent_a=weak * diode.photocurrent_a)
        amps = np.linspace(diode.photocurrent_a, 0, 400)
        third = [max(faint.voltage(i) / 3, -0.4) if weak else 0.0 for i in amps]
        volts = np.array([2 / 3 * diode.voltage(i) for i in amps]) + third
        voltage = np.linspace(0, volts[-1], 100)
        current = np.interp(voltage, volts, amps)
    else:
        voltage = np.linspace(0, diode.voltage(0.0), 100)
        current = np.array([diode.current(v) for v in voltage.tolist()])
    power_w = (voltage * current).max() / module.pmax(irradiance, temperature) * module.pmax()
    points = (
        voltage + random.normal(0, 0.005, 100),
        current + random.normal(0, 1e-3 * current[0], 100),
    )
    told = temperature + random.normal(0, 0.5), irradiance * (1 + random.normal(0, 0.003))
    return (*points, *told), power_w


def aged(truth, stress, worst, random):
    """A module's sweeps before and after, its nameplate, and its true loss."""
    plate, size = NAMEPLATES[random.integers(3)], np.exp(random.uniform(np.log(0.01), np.log(0.25)))
    prone, fault = dict(IMMUNE), {}
    if mechanism := SIMULATED.get(truth):
        prone[mechanism] = float(size / worst[mechanism])
    elif truth == "shunting":
        fault = {"shunt": size}
    elif truth == "bypassed_substring":
        fault = {"weak": random.choice([0.0, random.uniform(0.2, 0.9)])}
    module = Module(plate, Ageing(**prone))
    before, new_w = sweep(module, random)
    module.stress = stress
    after, old_w = sweep(module, random, **fault)
    return before, after, plate, 100 * (1 - old_w / new_w)


def run_of(climate, modules):
    air, module_c, humidity, light, uv = np.array(climate).T
    elapsed = (1 + np.arange(len(air))) * STEP_H * 3600
    ids = [f"M{number}" for number in range(len(modules))]
    readings = {
        "elapsed_s": elapsed,
        "air_temperature_c": air,
        "humidity_pct": humidity,
        "irradiance_w_m2": light,
        "uv_irradiance_w_m2": uv + 0.05 * light,
        **{f"{id}/module_temperature_c": module_c for id in ids},
    }
    stages = [
        Stage(name=role, role=role, test=0, time_utc=START, elapsed_s=at)
        for role, at in (("initial", 0.0), ("final", elapsed[-1]))
    ]
    curves = [
        Curve(id, stage.name, START, stage.elapsed_s, *measured)
        for id, module in zip(ids, modules, strict=True)
        for stage, measured in zip(stages, module[:2], strict=True)
    ]
    samples = [Sample(id=id, nameplate=each[2]) for id, each in zip(ids, modules, strict=True)]
    header = Header(
        run_id="study",
        name="study",
        started_utc=START,
        simulated=True,
        software_version="0",
        samples=samples,
    )
    return Run(header, "finished", pd.DataFrame(readings), tuple(curves), tuple(stages))


def study(seed=0, each=100):
    """``each`` modules of every kind in every test.

    A mechanism's rate is drawn so that the test which provokes it most costs 1 to 25 %.
    """
    random = np.random.default_rng(seed)
    stresses = {name: endured(climate) for name, climate in TESTS.items()}
    worst = pd.DataFrame(stress.damage(Ageing()) for stress in stresses.values()).max()
    cases = []
    for test, climate in TESTS.items():
        truths = [*MECHANISMS, "healthy"] * each
        modules = [aged(truth, stresses[test], worst, random) for truth in truths]
        found = diagnose(run_of(climate, modules)).samples
        cases += [
            Case(truth, test, module[3], sample.status, sample.causes)
            for truth, module, sample in zip(truths, modules, found, strict=True)
        ]
    return cases


def rates_pct(cases):
    """Right first causes among the losses above 3 %, and alarms among the healthy."""
    damaged = [case.verdict == case.truth for case in cases if case.true_loss_pct > 3]
    healthy = [case.status == "abnormal" for case in cases if case.truth == "healthy"]
    return 100 * np.mean(damaged), 100 * np.mean(healthy)


def outdoor_days(loss_pct, seed=0, days=1000):
    """The daily verdicts on one module, under skies from overcast to clear, read every 5 min."""
    random, module = np.random.default_rng(seed), Module(NAMEPLATES[1])
    module.retained = 1 - loss_pct / 100
    verdicts = Counter()
    for _ in range(days):
        clear = random.uniform(300, 1100) * np.sin(np.linspace(0.1, np.pi - 0.1, 140))
        cloud = np.convolve(random.normal(size=149), np.hanning(10) / 2, "valid")
        light = clear * np.clip(1 - random.uniform(0, 0.5) * np.abs(cloud), 0.1, 1)
        heat = random.uniform(0, 32) + 0.03 * light
        power = np.array(
            [module.pmax(*each) for each in zip(light.tolist(), heat.tolist(), strict=True)]
        )
        verdict = diagnose_operation(
            power * random.normal(1, 0.01, 140),
            light * random.normal(1, 0.01, 140) * random.normal(1, 0.003),
            heat + random.normal(0, 1, 140) + random.normal(0, 0.5),
            initial_w=250,
            gamma_pct_k=module.nameplate.gamma_pmax_pct_k,
        )
        verdicts[verdict.status] += 1
    return verdicts


def main(seed):
    cases = study(seed)
    counted = [case for case in cases if case.true_loss_pct > 3 or case.truth == "healthy"]
    columns = [*MECHANISMS, "normal", "cannot_tell", "abnormal"]
    columns = [name for name in columns if any(case.verdict == name for case in counted)]
    print(f"SIMULATED: {len(cases)} modules; the healthy, and those that lost over 3 %\n")
    print(f"| Truth ↓, first cause → | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for truth in [*MECHANISMS, "healthy"]:
        counts = Counter(case.verdict for case in counted if case.truth == truth)
        print(f"| {truth} | {' | '.join(str(counts[name] or '') for name in columns)} |")
    print("\nRight: {:.1f} %. False alarms: {:.1f} %.".format(*rates_pct(cases)))
    papers = [case for case in cases if case.truth in (*list(MECHANISMS)[:4], "healthy")]
    print(f"Right among the paper's four causes alone: {rates_pct(papers)[0]:.1f} %.")
    wrong = (case for case in counted if case.truth not in ("healthy", case.verdict))
    for (truth, test, verdict), count in Counter((*c[:2], c.verdict) for c in wrong).items():
        print(f"{count} × {truth} in {test} taken for {verdict}")
    for loss_pct in (0, 3, 5):
        print(f"Days outdoors with a loss of {loss_pct} %: {dict(outdoor_days(loss_pct, seed))}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
