import textwrap

import pytest

from pvaging.analysis.tables.files import sheets


@pytest.fixture
def saved(tmp_path):
    """Write a file and give its path: ``saved("V,I\\n...")``."""

    def save(content, name="file.csv", encoding="utf-8"):
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode(encoding)
        path = tmp_path / name
        path.write_bytes(content)
        return path

    return save


@pytest.fixture
def small_chunks(monkeypatch):
    """Stream all but the first 2000 characters, as if the file were large."""
    monkeypatch.setattr(sheets, "HEAD_CHARACTERS", 2000)
    monkeypatch.setattr(sheets, "_CHUNK_CHARACTERS", 3000)
