import pytest
from starlette.testclient import TestClient

from pvaging.bench.web import create_app
from tests.bench.web import runs


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """A finished run, the same as HDF5 alone, and an outdoor rig. No test changes them."""
    folder = tmp_path_factory.mktemp("lab")
    runs.chamber(folder / "dh", outage=(2002, 2301))
    runs.chamber(folder / "archive" / "2026", outage=(2002, 2301), published=True)
    runs.rig(folder / "roof")
    return folder


@pytest.fixture(scope="session")
def visit():
    """A client in this process: ``visit(folder).get("/")``."""

    def client(folder, access=None, base_url="http://127.0.0.1:8000", **more):
        return TestClient(create_app(folder, access), base_url, **more)

    return client


@pytest.fixture(scope="session")
def client(lab, visit):
    return visit(lab)
