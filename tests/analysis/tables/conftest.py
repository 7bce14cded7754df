import textwrap

import pytest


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
