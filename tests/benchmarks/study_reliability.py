"""Coverage of the activation energy and of B10: ``python -m tests.benchmarks.study_reliability``.

It prints the figures of docs/acceleration.md and docs/populations.md.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from pvaging.analysis.acceleration import fit_acceleration
from pvaging.analysis.population.distributions import WEIBULL, fit_life, why_no_fit

ENERGY_EV, SHAPE, SCALE_H = 0.7, 3.0, 2000.0


def energy(random, samples, noise, scatter):
    """Damp heat at 65, 75 and 85 °C, read out every 250 h; 3 % is lost in 1000 h at 85 °C."""
    lines = ["Sample,Temperature [degC],Hours,P_R"]
    for number, celsius in enumerate(np.repeat([65, 75, 85], samples)):
        slower = ENERGY_EV / 8.617333e-5 * (1 / 358.15 - 1 / (celsius + 273.15))
        rate = 3e-5 * np.exp(slower + random.normal(0, scatter))
        for hours in (250, 500, 750, 1000):
            lines.append(f"M{number},{celsius},{hours},{random.normal(1 - rate * hours, noise)}")
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "readouts.csv")
        table.write_text("\n".join(lines), encoding="utf-8")
        return ENERGY_EV, fit_acceleration([table]).activation_energy_interval_ev


def b10(random, samples, last_h):
    """Weibull lives, read out every 250 h."""
    after = np.minimum(SCALE_H * random.weibull(SHAPE, samples) // 250 * 250, last_h)
    by = np.where(after < last_h, after + 250, np.inf)
    ends = None if why_no_fit(after, by) else fit_life(after, by, WEIBULL).life_interval(0.1)
    return SCALE_H * (-np.log(0.9)) ** (1 / SHAPE), ends


ROWS = {
    "Ea [eV], 1 sample a level, noise 0.1 %": partial(energy, samples=1, noise=0.001, scatter=0),
    "Ea [eV], 3 samples a level, noise 0.1 %": partial(energy, samples=3, noise=0.001, scatter=0),
    "Ea [eV], 3 samples a level, noise 0.2 %, rates scatter by 20 %": partial(
        energy, samples=3, noise=0.002, scatter=0.2
    ),
    "B10 [h], 8 samples to 2000 h": partial(b10, samples=8, last_h=2000),
    "B10 [h], 30 samples to 1500 h": partial(b10, samples=30, last_h=1500),
}


def main(campaigns=500):
    print(
        "| Quantity and design | With an interval | Covered [%] | Median width |\n|---|--:|--:|--:|"
    )
    for seed, (name, campaign) in enumerate(ROWS.items()):
        random = np.random.default_rng(seed)
        outcomes = [campaign(random) for _ in range(campaigns)]
        found = [(truth, ends[0] or 0, ends[1] or np.inf) for truth, ends in outcomes if ends]
        truth, low, high = np.array(found).T
        covered = 100 * np.mean((low <= truth) & (truth <= high))
        print(
            f"| {name} | {len(found)} | {covered:.1f} | {np.median(high - low):.4g} |", flush=True
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
