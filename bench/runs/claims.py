"""One process at a time on an instrument. The system frees a claim when its process dies."""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from pvaging.results_schema.errors import InputError


@contextmanager
def claim(addresses: Iterable[str]) -> Iterator[None]:
    """Hold these instrument addresses against every other pvaging on this PC."""
    # On Windows each user has a temporary folder of their own.
    folder = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir()) / "pvaging-instruments"
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o1777)  # another user's run must meet the same locks
    wanted = {_spelling(each): each for each in addresses if each and each != "simulated"}
    with ExitStack() as claims:
        for spelling, address in wanted.items():
            path = folder / f"{hashlib.sha256(spelling.encode()).hexdigest()[:24]}.lock"
            lock = FileLock(path, mode=0o666)
            try:
                claims.enter_context(lock.acquire(timeout=0.2))
            except (Timeout, PermissionError):
                raise InputError(
                    f"the instrument at {address} is in use by another pvaging process; "
                    "let that end, or use another bench"
                ) from None
        yield


def _spelling(address: str) -> str:
    """VISA lets one address be written in several ways."""
    plain = address.strip().upper().replace("LOCALHOST", "127.0.0.1").removesuffix("::INSTR")
    return re.sub(r"^(TCPIP|GPIB|USB)0::", r"\1::", re.sub(r"^ASRLCOM", "ASRL", plain))
