"""How each kind of record is laid out in the journal, and how the records are chained."""

import hashlib
import json
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from pvaging.results_schema import names
from pvaging.results_schema.records import Curve, Entry, Event, Floats, Header, Record, Stage

SCHEMA = """
CREATE TABLE records (
    seq INTEGER PRIMARY KEY, kind TEXT NOT NULL, body BLOB NOT NULL, hash BLOB NOT NULL);
CREATE INDEX records_by_kind ON records (kind, seq) WHERE kind != 'reading';
CREATE TABLE checkpoint (
    id INTEGER PRIMARY KEY CHECK (id = 1), seq INTEGER, hash BLOB, status TEXT, progress TEXT);
CREATE TABLE requests (id INTEGER PRIMARY KEY, body TEXT NOT NULL, outcome TEXT);
CREATE TABLE segments (number INTEGER PRIMARY KEY, last_seq INTEGER NOT NULL);
CREATE TABLE extremes (
    last_seq INTEGER PRIMARY KEY, end_s REAL NOT NULL, low BLOB NOT NULL, high BLOB NOT NULL);
CREATE INDEX extremes_by_time ON extremes (end_s);
"""
"""``records`` is the record. ``extremes`` is derived: the range of each block of readings."""

BLOCK = 30
"""Readings to a row of ``extremes``."""
FIXED_COLUMNS = (names.TIME, names.ELAPSED, names.TEST, names.EXPOSING)
"""A reading is these and then its channels, as little-endian doubles. Time is in Unix seconds."""
KINDS: dict[type[Record], str] = {Header: "header", Event: "event", Stage: "stage", Entry: "entry"}


@dataclass(frozen=True)
class Attachment:
    name: str
    data: bytes


def chain(previous: bytes, kind: str, body: bytes) -> bytes:
    """A record's hash, which covers every record before it."""
    return hashlib.sha256(previous + kind.encode() + b"\0" + body).digest()


def encode(record: Record | Curve | Attachment) -> tuple[str, bytes]:
    if isinstance(record, Attachment):
        return "attachment", record.name.encode() + b"\0" + record.data
    if isinstance(record, Curve):
        head = json.dumps([record.sample, record.stage]).encode()
        conditions = [record.module_temperature_c, record.irradiance_w_m2]
        numbers = [record.time_utc.timestamp(), record.elapsed_s, *conditions]
        return "curve", head + b"\0" + pack([*numbers, *record.voltage_v, *record.current_a])
    return KINDS[type(record)], record.model_dump_json().encode()


def decode_attachment(body: bytes) -> Attachment:
    name, _, data = body.partition(b"\0")
    return Attachment(name.decode(), data)


def decode_curve(body: bytes) -> Curve:
    head, _, packed = body.partition(b"\0")
    numbers = np.frombuffer(packed, "<f8")
    stamp, elapsed_s, temperature_c, irradiance = numbers[:4].tolist()
    voltage, current = numbers[4:].reshape(2, -1)
    sample, stage = json.loads(head)
    time_utc = datetime.fromtimestamp(stamp, UTC)
    return Curve(sample, stage, time_utc, elapsed_s, voltage, current, temperature_c, irradiance)


def pack(numbers: Sequence[float]) -> bytes:
    return struct.pack(f"<{len(numbers)}d", *numbers)


def unpack_rows(bodies: Sequence[bytes], width: int) -> Floats:
    """Readings as a matrix. One from before a channel was added is shorter, and gets NaN."""
    missing = pack([np.nan])
    if bodies and len(bodies[0]) != 8 * width:
        bodies = [body + missing * (width - len(body) // 8) for body in bodies]
    return np.frombuffer(b"".join(bodies), "<f8").reshape(-1, width)
