"""Made-up towers with sectors, and their levels by closed forms."""

import numpy as np

from erbcore.model import earth
from erbcore.model.points import ExistingStations
from erbcore.model.radios import RADIO_LIMITS, Radios


def towers_with(*radios):
    """Each radio is a dict with `at`, and any of a radio's values."""
    places = list(dict.fromkeys(tuple(radio["at"]) for radio in radios))
    own = Radios(
        np.array([places.index(tuple(radio["at"])) for radio in radios]),
        tuple(radio.get("name", f"Sector {k}") for k, radio in enumerate(radios)),
        np.array([[radio.get(key, np.nan) for key in RADIO_LIMITS] for radio in radios], dtype=float),
    )
    return ExistingStations(np.array(places), tuple(f"Tower {k}" for k in range(len(places))), len(radios), radios=own)


def away_from(place, bearings, metres):
    bearings, metres = np.broadcast_arrays(np.atleast_1d(bearings).astype(float), metres)
    lon, lat, _ = earth.GEOD.fwd(
        *np.broadcast_to(place, (len(bearings), 2)).T.tolist(), bearings.tolist(), metres.tolist()
    )
    return np.column_stack([lon, lat])


def hata_large_city_db(mhz, mast, metres):
    terminal = 3.2 * np.log10(11.75 * 1.5) ** 2 - 4.97
    slope = 44.9 - 6.55 * np.log10(mast)
    return 69.55 + 26.16 * np.log10(mhz) - 13.82 * np.log10(mast) - terminal + slope * np.log10(metres / 1000)


def free_space_db(mhz, metres):
    return 20 * np.log10(4 * np.pi * metres * mhz * 1e6 / 299_792_458)


def sector_dbm(radio, places):
    """With the default equipment, over level ground."""
    bearing, _, metres = map(np.array, earth.GEOD.inv(*np.broadcast_to(radio["at"], places.shape).T, *places.T))
    metres = metres.clip(20)
    mhz = radio.get("frequency_mhz", 850)
    loss = np.maximum(hata_large_city_db(mhz, radio.get("mast_m", 30), metres), free_space_db(mhz, metres))
    if "azimuth" in radio:
        off = (bearing - radio["azimuth"] + 180) % 360 - 180
        loss += np.minimum(12 * (off / radio.get("beamwidth", 65)) ** 2, 15)
    return radio.get("power_dbm", 43) + radio.get("gain_dbi", 15) - 18 - loss
