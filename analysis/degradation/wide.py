"""Tables with several columns of power: one for each stage, or one for each sample."""

import re
from collections.abc import Sequence

import pandas as pd

from pvaging.analysis.iv.stated import RESULTS
from pvaging.analysis.tables import Field, Table, TableFile, fields

_POWERS = fields.OTHERS.but(unit="W")
_SEVERAL = {each.name: each.but(many=True) for each in RESULTS}
# Such a label marks another version of one measurement, not another measurement.
_VERSION = re.compile(
    r"(\W|_|raw|roh|stc|at|corr(ected)?|korr(igiert)?|corregida|meas(ured)?|gemessen|medida|iv"
    r"|nameplate|label|nom(inal)?|rated|nenn|soll|ist|ref(erence)?|calc(ulated)?|fit"
    r"|front|rear|back|dc|ac|flasher|tracer)*",
    re.IGNORECASE,
)


def stacked(file: TableFile, others: Sequence[Field]) -> tuple[pd.DataFrame, Table] | None:
    """The columns of power one under the other, each with a ``label`` from its header.

    None where the file has fewer than two.
    """
    if file.has(_SEVERAL["pmax_w"]) or file.has(_SEVERAL["vmp_v"], _SEVERAL["imp_a"]):
        table = file.read([], [*others, *_SEVERAL.values()], strict=True)
        columns = {name: table.many(each) for name, each in _SEVERAL.items() if each in table}
    elif file.has(_POWERS) and not file.has(fields.VOLTAGE, fields.CURRENT):
        table = file.read([], [*others, *list(_SEVERAL.values())[1:], _POWERS], strict=True)
        columns = {"pmax_w": _alike(table.many(_POWERS))}
        headers = ", ".join(f"'{header}'" for header in columns["pmax_w"])
        table.warnings.append(f"{table.where()}: no column is named Pmax; took it from {headers}")
    else:
        return None
    powers = columns.get("pmax_w", columns.get("vmp_v", pd.DataFrame()))
    labels = [label for label in powers if not _VERSION.fullmatch(label)]
    if len(labels) < 2:
        return None
    shared = table.frame[[each.name for each in others if each.name in table.frame]]
    parts = (
        shared.assign(
            label=label, **{name: of[label] for name, of in columns.items() if label in of}
        )
        for label in labels
    )
    rows = pd.concat(parts).sort_index(kind="stable")
    return rows.dropna(subset=rows.columns.intersection(list(columns)), how="all"), table


def _alike(numbers: pd.DataFrame) -> pd.DataFrame:
    """The columns of one size, as one module's powers are; a position or a loss is not."""
    sizes = numbers.abs().median()
    peers = [
        (sizes > size / 3) & (sizes < 1.5 * size) for size in sizes.sort_values(ascending=False)
    ]
    return numbers.loc[:, max(peers, key=sum)] if peers else numbers
