"""Run every benchmark, or those named: ``python run.py benchmark iv outdoor``."""

import importlib
import sys
from pathlib import Path

known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*"))
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")

print("| Work | pvaging | Peer | Ratio to peer | Target |\n|---|---|---|---|---|")
for name in sys.argv[1:] or known:
    for row in importlib.import_module(f"tests.benchmarks.bench_{name}").run():
        peer = "" if row.theirs is None else f"{row.peer}: {row.theirs:.4g} {row.unit}"
        ratio = f"{row.ours / row.theirs:.3g}" if row.theirs else ""
        target = row.target + {True: ": met", False: ": MISSED", None: ""}[row.met]
        cells = [row.work, f"{row.ours:.4g} {row.unit}".strip(), peer.strip(), ratio, target]
        print(f"| {' | '.join(cells)} |", flush=True)
