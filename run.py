"""Set up pvaging in ``.venv`` and run it. Needs nothing but Python 3.11 or later.

python run.py demo         three simulated campaigns and their report
python run.py test         the test suite; further arguments go to pytest
python run.py benchmark    the benchmarks, each beside its peer
python run.py ARGUMENTS    anything else goes to the ``pvaging`` command
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Install the package, unless this very ``pyproject.toml`` is installed from here already."""
    stamp = VENV / f"installed-{extras or 'base'}"
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing pvaging into .venv; this happens once.", file=sys.stderr)
    try:
        if not any(VENV.glob("installed-*")) or not PYTHON.exists():
            venv.create(VENV, with_pip=True)
        target = f".[{extras}]" if extras else "."
        pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--editable", target], cwd=ROOT, stdout=sys.stderr, check=True)
    except subprocess.CalledProcessError:
        sys.exit(
            "The installation failed; the cause is above. It needs the network and Python's "
            "venv module (python3-venv on Debian and Ubuntu)."
        )
    stamp.write_text(wanted)


def hand_over(*arguments: str) -> None:
    """Become the environment's Python, so that Ctrl-C and SIGTERM reach the run itself."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(subprocess.call(command))


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what meets an old Python
        sys.exit("pvaging needs Python 3.11 or later; this is " + sys.version.split()[0])
    if arguments[:1] == ["test"]:
        install("test")
        os.chdir(ROOT)
        hand_over("-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *arguments[1:])
    elif arguments[:1] == ["benchmark"]:
        install("test,peers")
        os.chdir(ROOT)
        hand_over("-m", "tests.benchmarks", *arguments[1:])
    else:
        install("")
        hand_over("-m", "pvaging.bench", *arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
