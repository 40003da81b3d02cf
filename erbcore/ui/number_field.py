"""The one field for all numbers. It rewrites what was typed as it understood it, and asks if it is in doubt."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from erbcore.language import units
from erbcore.language.inputs import NUMBERS
from erbcore.language.message import joined, say, text
from erbcore.language.voice import current_voice
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.model.wording.building import is_in_reais
from erbcore.readers.typed_numbers import (
    KM2,
    METRES,
    MONEY,
    PERCENT,
    THOUSANDS,
    AmbiguousNumberError,
    Quantity,
    written,
)
from erbcore.ui import words
from erbcore.ui.controls import Bound, button, control, kept

_UNITS = {"metres": METRES, "percent": PERCENT, "people": THOUSANDS, "km2": KM2, "amount": MONEY}


def quantity_of(name: str) -> Quantity:
    """What a field takes for a number that `language/inputs.py` declares."""
    number = NUMBERS[name]
    return Quantity(number.least, number.most, _UNITS.get(number.unit, ()), is_whole=not number.unit)


RANGE = replace(quantity_of("range"), maybe_km_below=50)
LENGTH = Quantity(0, RANGE.most, METRES)
LATITUDE = Quantity(-90, 90)
LONGITUDE = Quantity(-180, 180)


@dataclass
class _Doubt:
    """Text that was not taken, and the value that stays in use meanwhile."""

    label: str
    typed: str
    value: float | None
    problem: str
    readings: list[float] = field(default_factory=list)


def _doubts() -> dict[str, _Doubt]:
    return kept("doubts", dict)


def doubtful_fields() -> list[str]:
    """The labels of the fields that show something other than the value in use."""
    return [doubt.label for doubt in _doubts().values()]


def forget_doubts() -> None:
    _doubts().clear()


def as_typed(value: float | None) -> str:
    return "" if value is None else written(value, current_voice().language)


def number_field(
    label: str,
    bound: Bound,
    quantity: Quantity,
    empty: str | None = None,
    write: Callable[[Any], str] = as_typed,
    **options: Any,
) -> None:
    """With `empty`, which says what that means, the field may be left empty."""
    doubts = _doubts()
    if bound.name in doubts and doubts[bound.name].value != bound.value:
        del doubts[bound.name]

    def take(value: float | None) -> None:
        doubts.pop(bound.name, None)
        bound.change(value, label)

    def read(typed: str, _: str) -> None:
        try:
            if typed.strip():
                take(quantity.parse(typed, current_voice().language))
            else:
                take(None if empty else bound.value)
        except InputError as error:
            readings = error.readings if isinstance(error, AmbiguousNumberError) else []
            doubts[bound.name] = _Doubt(label, typed, bound.value, error.message, readings)

    doubt = doubts.get(bound.name)
    shown = Bound(bound.name, doubt.typed if doubt else write(bound.value), read)
    with st.container(gap="xxsmall", width=options.get("width", "stretch")):
        control(st.text_input, label, shown, placeholder=empty and text(empty), autocomplete="off", **options)
        if doubt:
            st.markdown(f":small[{words.coloured('red', words.plain(doubt.problem))}]")
            with st.container(horizontal=True, gap="xsmall"):
                for reading in doubt.readings:
                    button(write(reading), take, reading, key=f"{bound.name}-means-{reading}")


def money_field(label: str, bound: Bound, quantity: Quantity, region: Region, **options: Any) -> None:
    """It shows an amount in full, and in reais for a place in Brazil."""

    def write(amount: float) -> str:
        figure = units.number(float(amount), ",.2f" if amount % 1 else ",.0f")
        return text(say("R$ {figure}", figure=figure) if is_in_reais(region) else figure)

    number_field(label, bound, quantity, write=write, **options)


def cell_value(typed: object, quantity: Quantity, heading: str) -> float:
    """A number that was typed into a table, where there is no room to ask."""
    try:
        return quantity.parse(str(typed or ""), current_voice().language)
    except InputError as error:
        cure = say("Type it again as one of those.") if isinstance(error, AmbiguousNumberError) else ""
        problem = say("{heading}: {problem}", heading=heading, problem=error.message)
        raise InputError(joined([problem, cure])) from None
