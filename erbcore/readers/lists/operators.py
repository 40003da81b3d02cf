"""Whose each mast is and of which generation, from the rows of a list of towers."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.errors import InputError
from erbcore.model.networks import Networks
from erbcore.readers.selection import comparable, distinct_values
from erbcore.readers.tables.columns import operator_column
from erbcore.readers.tables.distinct_cells import each_cell
from erbcore.readers.tables.generations import generations_in

_MOST_OFFERED = 30


def network_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The `operator` and `generation` of each `row`, by position. A row that names several operators is repeated."""
    column = operator_column(list(table))
    rows = pd.DataFrame({"row": np.arange(len(table)), "generation": generations_in(table)})
    rows["operator"] = "" if column is None else each_cell(table[column], _operators_in)
    return rows.explode("operator", ignore_index=True)


def networks_of(masts: Floats, rows: pd.DataFrame) -> Networks | None:
    """One entry for each operator on each mast. None if no row says whose it is, or of which generation.

    Each of the `rows` has its `mast`, which is a row of `masts`, and a `name`, an `operator` and a `generation`.
    """
    spellings = {comparable(name): name for name in distinct_values(rows["operator"])}
    if not spellings and not rows["generation"].any():
        return None
    rows = rows.assign(operator=each_cell(rows["operator"], lambda name: spellings.get(comparable(name), "")))
    entries = rows.groupby(["mast", "operator"], sort=False, as_index=False).agg({"name": "first", "generation": "max"})
    entries = entries.sort_values("mast", kind="stable")
    return Networks(
        masts[entries["mast"].to_numpy()],
        tuple(entries["name"]),
        tuple(entries["operator"]),
        entries["generation"].to_numpy(np.int64),
    )


def rows_of_networks(networks: Networks) -> tuple[Floats, pd.DataFrame]:
    """The masts and the rows that `networks_of` would make these networks from."""
    masts = pd.MultiIndex.from_arrays(networks.places.T).factorize()[0]
    rows = {"mast": masts, "name": networks.names, "operator": networks.operators, "generation": networks.generations}
    return networks.places[np.unique(masts, return_index=True)[1]], pd.DataFrame(rows)


def wanted_rows(table: pd.DataFrame, operator: str | None, generation: str | None) -> Ints:
    """The positions of the operator's rows that have this generation or a later one."""
    rows = network_rows(table)
    is_wanted: Bools = rows["generation"].to_numpy() >= int((generation or "0")[0])
    if operator:
        is_wanted &= each_cell(rows["operator"], comparable) == comparable(operator)
    return np.unique(rows["row"][is_wanted])


def operator_named(written: str, names: Sequence[str]) -> str:
    """The operator as the list spells it, whatever the case and accents. Refuses one that it lacks."""
    for name in names:
        if comparable(name) == comparable(written):
            return name
    raise InputError(
        say(
            "The list of towers has no operator {name!r}. Choose from: {names}.",
            name=written,
            names=units.some(names, _MOST_OFFERED),
        )
    )


def refuse_unknown_networks(networks: Networks | None, operator: str | None, generation: str | None) -> None:
    """Refuse to pick by what the list does not say."""
    if operator and (networks is None or not networks.operator_names):
        raise InputError(
            say("The list of towers has no column of operators. Add one headed operator, or leave out {@operator}.")
        )
    if generation and (networks is None or not networks.generations.any()):
        raise InputError(
            say(
                "The list of towers has no column of generations. "
                "Add one headed generation, with 2G to 5G, or leave out {@generation}."
            )
        )


def _operators_in(cell: str) -> list[str]:
    """A shared mast may list its operators in one cell, as in "TIM|Vivo"."""
    return [name.strip() for name in re.split(r"[|;]", cell) if name.strip()] or [""]
