"""The one link that every driver talks through, over VISA or in process to an emulator."""

from pvaging.instruments.link.link import Link
from pvaging.instruments.link.listening import open_port
from pvaging.instruments.link.ports import Port, VisaPort, Wire

__all__ = ["Link", "Port", "VisaPort", "Wire", "open_port"]
