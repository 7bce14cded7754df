"""What leaves the lab: reports, and the data behind them."""
