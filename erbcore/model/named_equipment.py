"""Equipment that a planner can choose by its name, such as "Countryside, 700 MHz"."""

from dataclasses import replace

from erbcore.language.message import say
from erbcore.model.equipment import Equipment

COUNTRYSIDE = Equipment(model="hata-open", frequency_mhz=700.0, power_dbm=40.0, sensitivity_dbm=-90.0)
CITY = Equipment()

NAMED_EQUIPMENT = {
    "countryside": (say("Countryside, 700 MHz"), COUNTRYSIDE),
    "countryside-outdoors": (say("Countryside, 700 MHz, outdoors"), replace(COUNTRYSIDE, losses_db=6.0)),
    "city-850": (say("City, 850 MHz, indoors"), CITY),
    "city-1800": (
        say("City, 1800 MHz, indoors"),
        Equipment(model="cost231-small-city", frequency_mhz=1800.0, station_gain_db=18.0),
    ),
    "city-5g": (
        say("City 5G, 3.5 GHz, outdoors"),
        Equipment(model="uma-nlos", frequency_mhz=3500.0, mast_m=25.0, losses_db=6.0, sensitivity_dbm=-95.0),
    ),
}


def name_of(equipment: Equipment | None) -> str | None:
    return next((name for name, (_, named) in NAMED_EQUIPMENT.items() if named == equipment), None)


def title_of(equipment: Equipment) -> str:
    if name := name_of(equipment):
        return NAMED_EQUIPMENT[name][0]
    if equipment.is_calibrated:
        return say("Calibrated, {mhz:g} MHz", mhz=equipment.frequency_mhz)
    return say("Your equipment, {mhz:g} MHz", mhz=equipment.frequency_mhz)
