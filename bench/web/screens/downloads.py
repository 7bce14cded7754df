"""Tables as CSV text, in which a name stays a name and simulated rows say that they are."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from pvaging.bench.content.spreadsheets import quoted
from pvaging.bench.web.recording import Recording
from pvaging.bench.web.screens.periods import Totals
from pvaging.bench.web.screens.search import Match, rows
from pvaging.results_schema import names


def readings_csv(recording: Recording, found: Match) -> Iterator[str]:
    columns = [names.TIME, names.ELAPSED, *found.channels]
    return _csv(columns, map(_with_iso_times, rows(recording, found)), found.simulated)


def totals_csv(totals: Totals) -> Iterator[str]:
    records = [asdict(total) for total in reversed(totals.totals)]
    for record in records:
        energies = record.pop("channels_kwh").items()
        record |= {f"{channel.removesuffix('_w')}_kwh": kwh for channel, kwh in energies}
    table = pd.DataFrame(records)
    return _csv(list(table.columns), [table], totals.simulated)


def _with_iso_times(part: pd.DataFrame) -> pd.DataFrame:
    stamps = part[names.TIME].dt.tz_localize(None).to_numpy()
    return part.assign(**{names.TIME: np.datetime_as_string(stamps, unit="ms", timezone="UTC")})


def _csv(columns: list[str], parts: Iterable[pd.DataFrame], simulated: bool) -> Iterator[str]:
    marks = {"simulated": "true"} if simulated else {}
    head = io.StringIO()
    csv.writer(head).writerow(map(quoted, [*columns, *marks]))
    yield "\ufeff" + head.getvalue()  # without the byte-order mark, Excel misreads names
    for part in parts:
        yield part.assign(**marks).to_csv(
            header=False, index=False, float_format="%.12g", lineterminator="\r\n"
        )
