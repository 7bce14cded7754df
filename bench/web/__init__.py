"""The lab dashboard: a web view of every run under a folder."""

from pvaging.bench.web.access import Access
from pvaging.bench.web.app import create_app
from pvaging.bench.web.server import serve

__all__ = ["Access", "create_app", "serve"]
