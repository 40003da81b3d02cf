import pandas as pd
import pytest

from erbcore.readers.tables.numbers import amounts


@pytest.mark.parametrize("file_mark", [".", ",", None])
@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["R$ 350.000", "R$ 420.000"], [350_000, 420_000]),
        (["R$ 350.000", "R$ 900"], [350_000, 900]),
        (["$350,000", "420,000"], [350_000, 420_000]),
        (["R$ 350,00", "R$ 1.420,50"], [350, 1420.5]),
    ],
)
def test_a_price_never_has_three_decimals(cells, values, file_mark):
    assert amounts(pd.Series(cells), file_mark)[0].tolist() == values
