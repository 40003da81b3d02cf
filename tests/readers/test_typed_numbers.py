import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as some

from erbcore.model.errors import InputError
from erbcore.readers.typed_numbers import (
    DBM,
    KM2,
    METRES,
    MHZ,
    MONEY,
    PERCENT,
    THOUSANDS,
    AmbiguousNumberError,
    Quantity,
    written,
)  # fmt: skip

RANGE = Quantity(1, 5e6, METRES)
COUNT = Quantity(1, 5000, is_whole=True)


@pytest.mark.parametrize(
    ("typed", "language", "quantity", "value"),
    [
        ("1.500", "pt_BR", RANGE, 1500),
        ("1.500,5", "pt_BR", RANGE, 1500.5),
        ("1500,50", "pt_BR", RANGE, 1500.5),
        ("2.5", "pt_BR", RANGE, 2.5),
        ("2,5 km", "pt_BR", RANGE, 2500),
        ("1 500 metros", "pt_BR", RANGE, 1500),
        ("20.000", "pt_BR", Quantity(1, 1e9, THOUSANDS), 20_000),
        ("20 mil", "pt_BR", Quantity(1, 1e9, THOUSANDS), 20_000),
        ("1.800", "pt_BR", Quantity(1, 1e6, MHZ), 1800),
        ("3,5GHz", "pt_BR", Quantity(1, 1e6, MHZ), 3500),
        ("0.025", "pt_BR", Quantity(0, 100), 0.025),
        ("99.500", "pt_BR", Quantity(0, 100, PERCENT), 99.5),
        ("−22.500", "pt_BR", Quantity(-90, 90), -22.5),
        ("1,500", "en", RANGE, 1500),
        ("1,500.5", "en", RANGE, 1500.5),
        ("1.500,5", "en", RANGE, 1500.5),
        ("20,5", "en", RANGE, 20.5),
        ("1.1 km", "en", RANGE, 1100),
        ("1.500", "en", COUNT, 1500),
        ("95 %", "en", Quantity(0, 100, PERCENT), 95),
        ("10 W", "en", Quantity(-300, 300, DBM), 40),
        ("50 ha", "en", Quantity(0, 100, KM2), 0.5),
        ("2 km²", "en", Quantity(0, 100, KM2), 2),
    ],
)
def test_what_people_type(typed, language, quantity, value):
    assert quantity.parse(typed, language) == value


@pytest.mark.parametrize(
    ("typed", "language", "readings"),
    [("1,500", "pt_BR", [1.5, 1500]), ("1.500", "en", [1.5, 1500]), ("1.500 km", "pt_BR", [1500, 1_500_000])],
)
def test_a_doubt_is_asked(typed, language, readings):
    with pytest.raises(AmbiguousNumberError) as doubt:
        RANGE.parse(typed, language)
    assert doubt.value.readings == readings


@pytest.mark.parametrize(
    ("typed", "quantity", "said"),
    [
        *((typed, RANGE, "not a number") for typed in ("", "abc", "nan", "1.2.3", "1,2,3", "1 2", "--1")),
        ("2 kg", RANGE, "not a unit here. Use m, km"),
        ("2 km", COUNT, "a number alone"),
        ("2.5", COUNT, "whole number from 1 to 5,000"),
        ("0", RANGE, "from 1 to 5,000,000"),
        ("0 W", Quantity(-300, 300, DBM), "from -300 to 300"),
    ],
)
def test_refusals(typed, quantity, said):
    with pytest.raises(InputError, match=said):
        quantity.parse(typed, "en")


@seed(0)
@settings(database=None, deadline=None)
@given(some.integers(-(10**9), 10**9), some.integers(0, 6), some.sampled_from(["en", "pt_BR"]))
def test_what_a_field_shows_is_taken_back_with_no_doubt(digits, places, language):
    value = digits / 10**places
    assert Quantity().parse(written(value, language), language) == value


def test_a_short_range_with_no_unit_may_be_kilometres():
    quantity = Quantity(1, 5e6, METRES, maybe_km_below=50)
    with pytest.raises(AmbiguousNumberError) as raised:
        quantity.parse("2,5", "pt_BR")
    assert raised.value.readings == [2.5, 2500]
    assert [quantity.parse(typed, "pt_BR") for typed in ("2,5 m", "2,5 km", "50", "2.500")] == [2.5, 2500, 50, 2500]


@pytest.mark.parametrize(
    ("typed", "language", "amount"),
    [
        ("R$ 2 milhões", "pt_BR", 2e6),
        ("1,5 milhão de reais", "pt_BR", 1.5e6),
        ("R$2.000.000,50", "pt_BR", 2_000_000.5),
        ("500.000", "pt_BR", 5e5),
        ("500 mil", "pt_BR", 5e5),
        ("2.000.000", "en", 2e6),
        ("2 million", "en", 2e6),
        ("$1.2M", "en", 1.2e6),
    ],
)
def test_money_is_read_as_people_write_it(typed, language, amount):
    assert Quantity(1, 1e13, MONEY).parse(typed, language) == amount
