"""Census tracts that are listed twice, or once for each of their islands, each time with all their people."""

import numpy as np
import pandas as pd
import shapely

from erbcore.language import units
from erbcore.language.message import say_n
from erbcore.model.arrays import Bools, Floats, Geometries, Ints
from erbcore.readers.selection import name_column
from erbcore.readers.tables.area_codes import code_columns, codes_in, tract_column
from erbcore.readers.text import as_text

# With more rows to a code than this, on average, they are buildings or cells and not islands.
_MOST_ROWS_PER_TRACT = 5


def counted_once(
    shapes: Geometries, weights: Floats, table: pd.DataFrame | None = None
) -> tuple[Ints, Floats, list[str]]:
    """The positions of the rows to keep, their weights, and notes.

    A copy of a tract is dropped, and the parts of one share its count by area. What is only likely to be a repeat
    stays, with a note. `table` has a row for each shape; without it, only copies of polygons are found.
    """
    table = pd.DataFrame(index=range(len(shapes))) if table is None else table
    column = tract_column(table)
    rows = pd.DataFrame({"weight": weights, "area": shapely.area(shapes)})
    rows["code"] = codes_in(table[column]).to_numpy() if column else ""
    if not rows["area"].any() and (column is None or rows["code"].is_unique):
        return np.arange(len(shapes)), weights, []
    rows["shape"] = _shape_numbers(shapes)
    is_copy = _are_copies(rows, table)
    notes = _copies_note(rows["weight"][is_copy])
    rows = rows[~is_copy]
    notes += _same_shape_note(rows)
    kept = rows.index.to_numpy()
    if column is None:
        return kept, weights[kept], notes + _likely_parts_note(rows, table.iloc[kept])
    shared, parts_notes = _shared_among_parts(rows, table[column].iloc[kept])
    return kept, shared, notes + parts_notes


def _shape_numbers(shapes: Geometries) -> Ints:
    """A number for each shape, equal for equal shapes however their rings start or their parts are wrapped."""
    is_single = (shapely.get_num_geometries(shapes) == 1) & (shapely.get_type_id(shapes) > 3)
    plain = np.where(is_single, shapely.get_geometry(shapes, 0), shapes)
    return pd.factorize(shapely.to_wkb(shapely.normalize(plain)))[0]


def _are_copies(rows: pd.DataFrame, table: pd.DataFrame) -> Bools:
    """Which rows repeat an earlier row's tract: its shape, its code and its count."""
    # Households may share a point and a size, so a point is a copy only if it stands for its whole tract.
    is_whole_tract = (rows["code"] != "") & (rows.groupby("code")["shape"].transform("nunique") == 1)
    is_tract = (rows["area"] > 0) | (is_whole_tract & (rows["weight"] > 1))
    facts = rows[["shape", "code", "weight"]]
    # Where a tract has a row for each sex or age, two of them may be equal by chance.
    if (rows[is_tract].groupby(["shape", "code"])["weight"].nunique() > 1).any():
        facts = pd.concat([facts, table.map(as_text).set_axis(rows.index)], axis=1, ignore_index=True)
    return (facts.duplicated() & is_tract).to_numpy()


def _copies_note(weights: pd.Series) -> list[str]:
    note = say_n(
        "Left out {n:,} row that repeats another's shape and count, so that {people:,.0f} people do not count twice.",
        "Left out {n:,} rows that repeat another's shape and count, so that {people:,.0f} people do not count twice.",
        len(weights),
        people=weights.sum(),
    )
    return [note] if len(weights) else []


def _same_shape_note(rows: pd.DataFrame) -> list[str]:
    stacked = rows["shape"][(rows["area"] > 0) & (rows["weight"] > 0)].duplicated().sum()
    note = say_n(
        "{n:,} row has the same shape as another, but other data. Both count: remove one if it is a repeat.",
        "{n:,} rows have the same shape as another, but other data. All count: remove any that are repeats.",
        stacked,
    )
    return [note] if stacked else []


def _repeats_its_count(rows: pd.DataFrame) -> tuple[Bools, float]:
    """Which rows have a code whose rows all give one count, and their share of the rows whose code repeats."""
    by_code = rows.groupby("code")
    # A count of one is a house, or a row that nobody weighted.
    is_listed_again = (by_code["shape"].transform("nunique") > 1) & (rows["code"] != "") & (rows["weight"] > 1)
    is_alike = is_listed_again & (by_code["weight"].transform("nunique") == 1)
    return is_alike.to_numpy(), is_alike.sum() / max(1, is_listed_again.sum())


def _shared_among_parts(rows: pd.DataFrame, codes: pd.Series) -> tuple[Floats, list[str]]:
    """The weights, with a count that a tract repeats for each island shared among them by area; and notes."""
    weights = rows["weight"].to_numpy()
    is_part, share = _repeats_its_count(rows)
    if not is_part.any():
        return weights, []
    has_few_parts = len(rows) <= _MOST_ROWS_PER_TRACT * rows["code"].nunique()
    if share < 0.5 or not has_few_parts or not rows["area"][is_part].all():
        return weights, [_possible_parts_note(codes[is_part])]
    by_area = rows["area"] / rows.groupby("code")["area"].transform("sum")
    note = say_n(
        "{n:,} tract repeats its count in several rows, as for its islands ({column} = {codes}). "
        "It counts once, shared among them by area.",
        "{n:,} tracts repeat their counts in several rows, as for their islands ({column} = {codes}). "
        "Each counts once, shared among them by area.",
        rows["code"][is_part].nunique(),
        column=codes.name,
        codes=_some_codes(codes[is_part]),
    )
    return np.where(is_part, weights * by_area, weights), [note]


def _likely_parts_note(rows: pd.DataFrame, table: pd.DataFrame) -> list[str]:
    """A note if rows repeat their count under some other code or name, which may be a whole district's."""
    for column in filter(None, [*code_columns(table), name_column(table)]):
        codes = codes_in(table[column]).to_numpy()
        is_part, share = _repeats_its_count(rows.assign(code=codes))
        if share == 1 and len(set(codes)) > 1:
            return [_possible_parts_note(table[column][is_part])]
    return []


def _possible_parts_note(codes: pd.Series) -> str:
    return say_n(
        "{n:,} row repeats the {column} and the count of another ({codes}), and still counts. "
        "If they are parts of one area, dissolve them in a GIS program, or its people count twice.",
        "{n:,} rows repeat the {column} and the count of another ({codes}), and still count. "
        "If they are parts of one area, dissolve them in a GIS program, or its people count twice.",
        codes_in(codes).duplicated().sum(),
        column=codes.name,
        codes=_some_codes(codes),
    )


def _some_codes(codes: pd.Series) -> str:
    return units.some(list(codes.map(as_text).unique()), 3)
