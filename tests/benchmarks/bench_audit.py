"""``audit`` on a million rows, beside pandas reading the file and comparing it with the bands."""

import tempfile
from pathlib import Path

import numpy as np

from tests.analysis.conformance import logs
from tests.benchmarks.measuring import Row, command, in_new_process

ROWS = 1_000_000
BARE = """
import pandas as pd
log = pd.read_csv({path!r}, parse_dates=["Time"])
inside = log.iloc[:, 1].between(83, 87)
log["Time"].diff()[inside].sum()
"""


def run():
    damp = logs.damp_heat(1385, minutes=5 / 60)
    damp.iloc[np.arange(ROWS // 10, ROWS // 2, 5000), 0] = 80
    cycling = logs.trace(logs.cycle() * 4900).to_frame(logs.MODULE)
    for procedure, frame in (
        ("dh1000", damp),
        ("tc200", cycling),
        ("din75220", logs.din_days(400, 295)),
    ):
        with tempfile.TemporaryDirectory() as folder:
            frame = frame.reindex(
                frame.index[0] + frame.index[1] * np.arange(ROWS), method="nearest"
            )
            path = logs.write(logs.noisy(frame, 0.2), Path(folder) / "log.csv")
            seconds, megabytes = command("audit", path, "--procedure", procedure, "--json")
            bare = in_new_process(BARE.format(path=str(path)))
        work, peer = f"audit of a million rows, {procedure}", "pandas: read, and one band"
        yield Row(work, seconds, "s", "≤ 10", seconds <= 10, peer, bare[0])
        yield Row(work, megabytes, "MB", "≤ 500", megabytes <= 500, peer, bare[1])
