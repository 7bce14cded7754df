"""Telling a local disk from a network one, on which SQLite's log and the run's lock are unsafe."""

import sys
from pathlib import Path

from pvaging.results_schema.errors import InputError

_NETWORK_KINDS = ("nfs", "cifs", "smb", "fuse.sshfs", "afs", "davfs")
_WINDOWS_REMOTE_DRIVE = 4


def require_local(folder: Path) -> None:
    if _is_remote(folder.resolve()):
        raise InputError(
            f"{folder}: is on a network drive, where a journal is not safe; choose a folder on "
            "this PC, and name the network folder as `backup` under [record] in the bench file"
        )


def _is_remote(folder: Path) -> bool:
    if sys.platform == "win32":
        import ctypes

        return ctypes.windll.kernel32.GetDriveTypeW(folder.anchor) == _WINDOWS_REMOTE_DRIVE
    mounts = Path("/proc/mounts")
    return mounts.exists() and is_network_mount(folder, mounts.read_text("utf-8", "replace"))


def is_network_mount(folder: Path, mounts: str) -> bool:
    """By the deepest mount point above the folder, in a table such as Linux's ``/proc/mounts``."""
    rows = (line.split() for line in mounts.splitlines())
    kinds = {Path(row[1].replace(r"\040", " ")): row[2] for row in rows if len(row) > 2}
    kind = next((kinds[point] for point in (folder, *folder.parents) if point in kinds), "")
    return kind.startswith(_NETWORK_KINDS)
