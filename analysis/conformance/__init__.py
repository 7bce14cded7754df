"""Whether samples got the exposure that their test prescribes, judged from the readings."""
