"""Path loss against the reference values of ns-3's propagation tests, and the link budget both ways."""

from dataclasses import replace

import pytest

import erbcore
from erbcore import Equipment
from erbcore.radio.link import path_loss_db
from erbcore.radio.path_loss import MODELS


@pytest.mark.parametrize(
    ("model", "mhz", "loss"),
    [
        ("hata-large-city", 869, 137.93),
        ("hata-small-city", 869, 137.88),
        ("hata-suburban", 869, 128.03),
        ("hata-open", 869, 109.52),  # the small city's loss, less Hata's 28.36 dB for open country
        ("cost231-small-city", 2114, 150.64),
        ("cost231-large-city", 2114, 153.52),  # the usual formula; ns-3 drops a constant of 4.97 dB
    ],
)
def test_hata(model, mhz, loss):
    equipment = Equipment(model=model, frequency_mhz=mhz, mast_m=30, terminal_m=1)
    assert path_loss_db(equipment, 2000) == pytest.approx(loss, abs=0.1)


@pytest.mark.parametrize(
    ("model", "loss"), [("hata-small-city", 129.352), ("hata-suburban", 119.410), ("hata-open", 100.846)]
)
def test_hata_with_a_high_terminal(model, loss):
    # By Hata's formulas. Here the small city's height term is 21.69 dB, and the large one's 8.74.
    equipment = Equipment(model=model, frequency_mhz=900, mast_m=30, terminal_m=10)
    assert MODELS[equipment.model].loss(equipment, 5000) == pytest.approx(loss, abs=0.001)


@pytest.mark.parametrize(
    ("model", "mast", "losses"),
    [
        ("rma-los", 35, {100: 87.2965, 1000: 108.5577, 10_000: 140.3896}),
        ("rma-nlos", 35, {100: 95.7718, 1000: 133.5223, 5000: 160.5169}),
        ("uma-los", 25, {100: 86.2362, 1000: 109.7252, 5000: 137.6794}),
        ("uma-nlos", 25, {100: 106.1356, 1000: 144.7641, 5000: 172.0753}),
    ],
)
def test_3gpp(model, mast, losses):
    equipment = Equipment(model=model, frequency_mhz=5000, mast_m=mast, terminal_m=1.5, building_m=5, street_m=20)
    assert {metres: MODELS[equipment.model].loss(equipment, metres) for metres in losses} == pytest.approx(
        losses, abs=0.05
    )


def test_a_link_budget_in_free_space():
    # 1 km at 1 GHz loses 92.45 dB, and 20 + 10 + 2 - 3 - (-70 + 6.55) allows just that.
    budget = {"power_dbm": 20, "station_gain_db": 10, "terminal_gain_db": 2, "losses_db": 3, "sensitivity_dbm": -70}
    equipment = Equipment(model="free-space", frequency_mhz=1000, margin_db=6.55, **budget)
    assert erbcore.signal_range(equipment) == pytest.approx(1000, rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("metres", [30, 450, 1900, 8000, 40_000])
def test_range_to_power_to_range(model, metres):
    equipment = Equipment(model=model)
    powered = replace(equipment, power_dbm=erbcore.least_power_dbm(equipment, metres))
    assert erbcore.signal_range(powered) == pytest.approx(metres, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "frequency", "mast", "terminal", "distance"),
    [
        ("hata-open", (150, 1500), (30, 200), (1, 10), (1000, 20_000)),
        ("cost231-small-city", (1500, 2000), (30, 200), (1, 10), (1000, 20_000)),
        ("rma-los", (500, 30_000), (10, 150), (1, 10), (10, 10_000)),
        ("rma-nlos", (500, 30_000), (10, 150), (1, 10), (10, 5000)),
        ("uma-los", (500, 100_000), (25, 25), (1.5, 22.5), (10, 5000)),
    ],
)
def test_each_input_is_named_when_out_of_range(model, frequency, mast, terminal, distance):
    def warnings(mhz, mast_m, terminal_m, metres):
        return erbcore.validity_warnings(
            Equipment(model=model, frequency_mhz=mhz, mast_m=mast_m, terminal_m=terminal_m), metres
        )

    for side, beyond in ((0, 0.99), (1, 1.01)):
        edge = [span[side] for span in (frequency, mast, terminal, distance)]
        assert warnings(*edge) == []
        for index, name in enumerate(("frequency", "mast", "terminal", "distance")):
            (warning,) = warnings(*edge[:index], edge[index] * beyond, *edge[index + 1 :])
            assert warning.startswith(f"The {name}")


@pytest.mark.parametrize("model", ["rma-los", "rma-nlos"])
@pytest.mark.parametrize(("key", "name"), [("building_m", "building height"), ("street_m", "street width")])
def test_the_rural_model_names_buildings_and_streets_out_of_range(model, key, name):
    for edge, beyond in ((5, 4.9), (50, 51)):
        assert erbcore.validity_warnings(Equipment(model=model, **{key: edge}), 2000) == []
        (warning,) = erbcore.validity_warnings(Equipment(model=model, **{key: beyond}), 2000)
        assert warning.startswith(f"The {name}, {beyond} m,")
        assert "(5 to 50 m)" in warning


@pytest.mark.parametrize(
    ("values", "message"),
    [({"frequency_mhz": 0}, "frequency_mhz"), ({"model": "hata"}, "hata-open"), ({"sensitivity_dbm": 200}, "even 1 m")],
)
def test_senseless_equipment_is_refused(values, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.signal_range(Equipment(**values))


def test_equipment_gives_a_plan_its_range_and_a_plan_gives_the_power(town):
    plan = erbcore.solve(town, equipment=Equipment(power_dbm=50), effort="quick")
    assert plan.range == erbcore.signal_range(Equipment(power_dbm=50))
    assert erbcore.signal_range(Equipment(power_dbm=plan.least_power_dbm)) == pytest.approx(plan.radius)
