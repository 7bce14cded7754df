"""How instruments fail. Each message begins with the instrument's name."""

from pvaging.results_schema.errors import PvagingError


class InstrumentError(PvagingError):
    """An instrument refused a command, did not take a setting, or was asked beyond its range."""


class LinkError(InstrumentError):
    """No sound reply came, even after the retries. A later call opens the link again."""


class OtherModelError(InstrumentError):
    """The right family answered, but not the model whose rating the settings name."""

    def __init__(self, message: str, identity: str) -> None:
        super().__init__(message)
        self.identity = identity
