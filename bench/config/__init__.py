"""The files that users write: ``campaign.toml`` and ``bench.toml``."""
