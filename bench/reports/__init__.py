"""What leaves the lab: reports, and the data behind them."""

from pvaging.bench.reports.exporting import export
from pvaging.bench.reports.writing import report

__all__ = ["export", "report"]
