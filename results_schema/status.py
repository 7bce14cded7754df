"""Where a run stands: one small record, rewritten at each commit, so that it is quick to read."""

from datetime import datetime

from pvaging.results_schema.names import unit_of
from pvaging.results_schema.records import EntryKind, Exposure, Record, RunState


class Question(Record):
    """What a waiting run wants from the operator."""

    topic: str
    prompt: str
    expects: EntryKind
    value: str = "resistance_ohm"
    """For a value: its name, which ends in its unit."""
    stage: str
    test: int
    samples: tuple[str, ...] = ()
    """Those not yet answered for; none for a confirmation."""
    answers_needed: int = 1

    def how_to_answer(self) -> str:
        """The flags of ``pvaging answer`` that fit."""
        example = '"500 Mohm"' if self.value.endswith("_ohm") else f'"1 {unit_of(self.value)}"'
        return {
            "confirmation": "give no flag to confirm it, or --fail",
            "value": f"give --sample ID --value {example}",
            "visual": "give --sample ID and --pass or --fail, and any --text and --photo",
            "flash": 'give --flash FILE, or --sample ID --value "370 W"',
        }[self.expects]


class Status(Record):
    name: str
    simulated: bool
    state: RunState
    saved_utc: datetime
    """When the PC wrote this, by the real clock."""
    stale_after_s: float = 300.0
    """Real seconds after which a live run would have written again."""
    time_utc: datetime
    elapsed_s: float = 0.0
    samples_logged: int = 0
    curves_recorded: int = 0
    paused: bool = False
    test: str = ""
    step: str = ""
    step_path: tuple[int, ...] = ()
    """Indices from 0: the test, its step, and the steps within any repeats."""
    progress_pct: float | None = None
    remaining_s: float | None = None
    """Bench time, without waits for the operator. None where the plan has no end."""
    finish_utc: datetime | None = None
    """By the real clock."""
    readings: dict[str, float | None] = {}
    exposure: dict[str, Exposure] = {}
    """By sample, in the test under way."""
    alarms: tuple[str, ...] = ()
    question: Question | None = None
