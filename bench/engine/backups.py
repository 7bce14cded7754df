"""Copying published files to a second folder, which may be slow or away."""

from pathlib import Path

from pvaging.results_schema.folder import replacing, segment_path
from pvaging.results_schema.settings import Settings


class RecordSettings(Settings):
    """The ``[record]`` table of a bench."""

    backup: Path | None = None
    """An existing folder, relative to the bench file. Each run gets a folder in it."""


class Backup:
    def __init__(self, folder: Path, backup: Path, run_id: str) -> None:
        self._folder, self._target = folder, backup / f"{folder.resolve().name}-{run_id[:8]}"
        self._copied: dict[Path, tuple[int, int]] = {}

    def copy(self) -> str | None:
        """Bring the copies up to date, or say why not."""
        sources: list[Path] = []
        while (path := segment_path(self._folder, len(sources) + 1)).is_file():
            sources.append(path)
        try:
            # The backup folder itself is never made: if it is missing, its drive is away.
            self._target.mkdir(exist_ok=True)
            for source in reversed(sources):  # as they are published: the continuation first
                self._copy_file(source, self._target / source.name)
        except OSError as error:
            return f"the backup folder cannot be written ({error.strerror})"
        return None

    def _copy_file(self, source: Path, target: Path) -> None:
        found = source.stat()
        version = (found.st_size, found.st_mtime_ns)
        if self._copied.get(source) == version and target.is_file():
            return
        # It is read at once: on Windows a file that is held open cannot be published anew.
        data = source.read_bytes()
        if not target.is_file() or target.read_bytes() != data:
            with replacing(target) as partial:
                partial.write_bytes(data)
        self._copied[source] = version
