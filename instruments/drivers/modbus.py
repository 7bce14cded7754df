"""Any Modbus device, mapped in ``bench.toml``: registers are channels, and coils outputs."""

from collections.abc import Collection
from contextlib import suppress
from math import nan
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pvaging.instruments.drivers import modbus_client as protocol
from pvaging.instruments.drivers.modbus_client import (
    ModbusDriver,
    ModbusRefusalError,
    ModbusSettings,
    from_words,
)
from pvaging.instruments.drivers.relays import Relays
from pvaging.instruments.drivers.scaling import ScaledChannel, usable
from pvaging.instruments.errors import InstrumentError

Address = Annotated[int, Field(ge=0, le=65535, strict=True)]
FUNCTIONS = {
    "holding": protocol.READ_HOLDING,
    "input": protocol.READ_INPUT,
    "coil": protocol.READ_COILS,
    "discrete": protocol.READ_DISCRETE,
}
_BASIC_IDENTITY = bytes([protocol.IDENTIFY, 14, 1, 0])
_LARGEST_EXPONENT = 10


class Register(ScaledChannel):
    at: Address = Field(alias="register")
    """As on the wire: what a manual calls 40001 is holding register 0."""
    table: Literal["holding", "input", "coil", "discrete"] = "holding"
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] | None = None
    word_order: Literal["high_first", "low_first"] | None = None
    exponent_register: Address | None = None
    """Holds a power of ten to multiply by, as a SunSpec inverter's scale factors do."""
    bus_address: int | None = Field(default=None, ge=0, le=255, strict=True)
    """Of another device on the same line."""

    @model_validator(mode="after")
    def _leaves_nothing_to_guess(self) -> Self:
        if self.is_bit and (self.type or self.exponent_register is not None):
            raise ValueError(f"a {self.table} is one bit; remove type and exponent_register")
        if not self.is_bit and self.type is None:
            raise ValueError('a register needs its type, such as type = "int16"')
        if (self.words == 2) != (self.word_order is not None):
            raise ValueError(
                'a type of 32 bits, and no other, needs word_order = "high_first" or "low_first"'
            )
        return self

    @property
    def is_bit(self) -> bool:
        return self.table in ("coil", "discrete")

    @property
    def words(self) -> int:
        return 2 if str(self.type).endswith("32") else 1


class MappedSettings(ModbusSettings):
    channels: Annotated[dict[str, Register], AfterValidator(usable)] = Field(default_factory=dict)

    @classmethod
    def example(cls) -> dict[str, Any]:
        module = {"register": 0, "type": "int16", "scale": 0.1, "unit": "degC", "missing": [32767]}
        light = {"register": 2, "table": "input", "type": "float32", "word_order": "low_first"}
        return {"channels": {"module_c": module, "irradiance_w_m2": {**light, "unit": "W/m^2"}}}


class Modbus(ModbusDriver, Relays):
    title = "Any Modbus device"
    roles = ("logger", "switch")
    counterpart = "pymodbus's client and server"
    Settings = MappedSettings
    settings: MappedSettings
    outputs = range(65536)
    outputs_in_words = "coils 0 to 65535"
    _tells_name = True

    def identify(self) -> str:
        """Any reply, a refusal too, shows a Modbus device. Few of them tell their name."""
        first = next(iter(self.settings.channels.values()), None)
        with suppress(ModbusRefusalError):
            self._number(first) if first else self.read_bit(0)
        return f"Modbus unit {self.settings.bus_address} {self._name()}".strip()

    def _name(self) -> str:
        request = _BASIC_IDENTITY
        try:
            if not self._tells_name:
                return ""
            listed = self.transact("its name", request, request[:2], None, repeat=False)[5:]
        except InstrumentError:
            self._tells_name = False
            return ""
        texts = []
        while len(listed) >= 2:
            texts.append(listed[2 : 2 + listed[1]].decode("latin-1"))
            listed = listed[2 + listed[1] :]
        return "".join(filter(str.isprintable, " ".join(texts)))

    def read_channels(self) -> dict[str, float]:
        return {name: self._reading(name, each) for name, each in self.settings.channels.items()}

    def present_readings(self) -> dict[str, float]:
        return self.read_channels()

    def _reading(self, name: str, channel: Register) -> float:
        number = self._number(channel)
        if channel.exponent_register is None or number in channel.missing:
            return channel.reading(name, number)
        function, unit = FUNCTIONS[channel.table], channel.bus_address
        words = self.read_registers(channel.exponent_register, 1, function, unit)
        exponent = from_words(words, "int16")
        if abs(exponent) > _LARGEST_EXPONENT:
            return nan
        return channel.reading(name, number * 10**exponent)

    def _number(self, channel: Register) -> float:
        function, unit = FUNCTIONS[channel.table], channel.bus_address
        if channel.type is None:
            return float(self.read_bit(channel.at, function, unit))
        words = self.read_registers(channel.at, channel.words, function, unit)
        return from_words(words, channel.type, channel.word_order == "low_first")

    def write_outputs(self, numbers: Collection[int], on: bool) -> None:
        for coil in numbers:
            self.write_coil(coil, on)

    def read_outputs(self, numbers: Collection[int]) -> set[int]:
        return {coil for coil in numbers if self.read_bit(coil)}
