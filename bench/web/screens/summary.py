"""How each run is doing, at a glance."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from pvaging.bench.content.blocks import duration
from pvaging.bench.web.lab import Lab
from pvaging.bench.web.recording import Recording
from pvaging.instruments.clock import RealClock
from pvaging.results_schema import names
from pvaging.results_schema.documents import INTERNAL
from pvaging.results_schema.errors import PvagingError
from pvaging.results_schema.status import Status

Condition = Literal[
    "dead",
    "stale",
    "damaged",
    "interrupted",
    "held",
    "waiting",
    "paused",
    "running",
    "snapshot",
    "aborted",
    "finished",
]
"""The most urgent first."""
_SETPOINTS = {
    names.AIR_TEMPERATURE: names.TEMPERATURE_SETPOINT,
    names.HUMIDITY: names.HUMIDITY_SETPOINT,
}
_HEADLINES = (names.AIR_TEMPERATURE, names.HUMIDITY, names.IRRADIANCE, names.UV_IRRADIANCE)


@dataclass(frozen=True)
class Headline:
    """One large number on a run's card."""

    label: str
    channel: str
    value: float | None
    remark: str = ""


@dataclass(frozen=True)
class Summary:
    run: str
    condition: Condition
    advice: str = ""
    """What is wrong, and what to do about it."""
    live: bool = False
    status: Status | None = None
    """None for a damaged run."""
    headlines: list[Headline] = field(default_factory=list, metadata=INTERNAL)

    @property
    def current(self) -> bool:
        """Whether the latest readings are the bench's present ones."""
        return self.live and self.condition != "stale"

    @property
    def needs_attention(self) -> bool:
        if self.condition == "running" and self.status:
            return bool(self.status.alarms)
        return self.condition not in ("snapshot", "aborted", "finished")


def overview(lab: Lab) -> list[Summary]:
    """Every run, those that need someone first."""
    return sorted((_guarded(lab, name) for name in lab.run_names()), key=_urgency)


def summarise(recording: Recording) -> Summary:
    condition, advice = _condition(recording)
    status = recording.status
    return Summary(
        recording.name, condition, advice, recording.head.live, status, _headlines(status)
    )


def _guarded(lab: Lab, name: str) -> Summary:
    try:
        return summarise(lab.open(name))
    except PvagingError as error:
        return Summary(name, "damaged", str(error))


def _urgency(summary: Summary) -> tuple[int, bool]:
    return get_args(Condition).index(summary.condition), not (
        summary.status and summary.status.alarms
    )


def _condition(recording: Recording) -> tuple[Condition, str]:
    status = recording.status
    if status.state in ("finished", "aborted"):
        return status.state, ""
    if not recording.takes_requests:
        return "snapshot", "These are the results of an unfinished run, without its journal."
    silent_s = (RealClock().now() - status.saved_utc).total_seconds()
    silence = f"Nothing has been recorded for {duration(max(silent_s, 0))}."
    resume = f'pvaging resume "{recording.folder}"'
    if recording.head.died:
        return "dead", f"{silence} Check the bench, then run: {resume}"
    if status.state == "interrupted":
        return "interrupted", f"{silence} To go on, run: {resume}"
    if not recording.head.live:
        return _open_condition(status), f"No process is running it. To go on, run: {resume}"
    if silent_s > status.stale_after_s:
        return "stale", f"{silence} Its process is there but silent: check the bench and its PC."
    return _open_condition(status), ""


def _open_condition(status: Status) -> Condition:
    if status.question:
        return "waiting"
    if status.paused:
        return "paused"
    return "held" if status.state == "waiting" else "running"


def _headlines(status: Status) -> list[Headline]:
    readings = status.readings
    headlines = [
        Headline(names.label_of(channel), channel, readings[channel], _setpoint(readings, channel))
        for channel in _HEADLINES
        if channel in readings
    ]
    if temperatures := of_samples(readings, names.MODULE_TEMPERATURE):
        spread = f"{min(temperatures):.1f} to {max(temperatures):.1f}".replace("-", "−")
        remark = spread if len(temperatures) > 1 else ""
        mean = sum(temperatures) / len(temperatures)
        headlines.insert(1, Headline("modules", names.MODULE_TEMPERATURE, mean, remark))
    return headlines


def of_samples(readings: dict[str, float | None], quantity: str) -> list[float]:
    """The samples' latest values of a quantity, where they have one."""
    ending = names.sample_channel("", quantity)
    return [v for channel, v in readings.items() if channel.endswith(ending) and v is not None]


def _setpoint(readings: dict[str, float | None], channel: str) -> str:
    value = readings.get(_SETPOINTS.get(channel, ""))
    return "" if value is None else f"set to {value:.1f}".replace("-", "−")
