"""What people do with runs: check, start, resume, steer and answer them."""
