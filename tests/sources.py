"""Made-up lists in the layouts of Anatel and IBGE, and a server on loopback that offers them.

with SourceServer() as server:
    made = server.add_town("2402006")
    os.environ.update(server.settings)
"""

import contextlib
import io
import threading
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import format_datetime
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote

import numpy as np
import shapely

from erbcore.readers.brazil.municipalities import municipality_named

TOWERS_PATH = "/estacoes_smp.zip"
TOWER_HEADINGS = (
    "Número Estação", "NumServico", "FreqTxMHz", "Entidade", "Tecnologia", "Latitude decimal", "Longitude decimal",
    "EnderecoEstacao", "Empresa Estação", "Faixa Estação", "Geração", "UF",
)  # fmt: skip
ADDRESS_HEADINGS = (
    "COD_UNICO_ENDERECO", "COD_MUNICIPIO", "DSC_LOCALIDADE", "NOM_SEGLOGR", "LATITUDE", "LONGITUDE", "NV_GEO_COORD",
    "COD_ESPECIE", "DSC_ESTABELECIMENTO",
)  # fmt: skip
POSITION_HEADINGS = ("COD_UF", "COD_MUN", "COD_ESPECIE", "LATITUDE", "LONGITUDE", "NV_GEO_COORD")
VILLAGES = {"CENTRO": 120, "SITIO BOA VISTA": 50, "POVOADO DA SERRA": 30}
_CARRIERS = {"2G": ("GSM", 850), "3G": ("WCDMA", 2100), "4G": ("LTE", 700), "5G": ("NR", 3500), "": ("", 700)}


@dataclass(frozen=True)
class Tower:
    number: str
    operator: str
    x: float
    y: float
    generations: tuple[str, ...] = ("4G",)
    street: str = "RUA INVENTADA"


@dataclass(frozen=True)
class Address:
    """`species` is IBGE's: 1 and 2 are homes, 4 a school, 5 a health unit."""

    x: float
    y: float
    species: int = 1
    locality: str = "CENTRO"
    name: str = ""
    precision: int = 1


@dataclass(frozen=True)
class MadeTown:
    """`villages` are the middles of `VILLAGES`, whose homes lie within 300 m of them."""

    code: str
    villages: np.ndarray
    addresses: list[Address]
    towers: list[Tower]


def made_town(name_or_code):
    """200 homes in three villages far apart, each with a school; and a health unit and a shop in the first.

    The first village has a mast with TIM's 4G and VIVO's 5G, the second TIM's 3G and CLARO's 4G, and the third none.
    """
    town = municipality_named(name_or_code)
    land = town.region().geometry.buffer(-0.004)
    west, south, east, north = land.bounds
    grid = np.stack(np.meshgrid(np.linspace(west, east, 30), np.linspace(south, north, 30)), -1).reshape(-1, 2)
    spots = grid[shapely.contains_xy(land, *grid.T)]
    middles = [spots[np.hypot(*(spots - spots.mean(0)).T).argmin()]]
    for _ in range(2):
        middles.append(spots[np.linalg.norm(spots[:, None] - middles, axis=2).min(1).argmax()])
    villages = np.round(middles, 6)
    random = np.random.default_rng(0)
    addresses = []
    for (x, y), (village, homes) in zip(villages.tolist(), VILLAGES.items(), strict=True):
        addresses += [Address(x + dx, y + dy, 1, village) for dx, dy in random.uniform(-0.0018, 0.0018, (homes, 2))]
        addresses.append(Address(x, y, 4, village, f"ESCOLA {village}"))
    first, second, _ = villages.tolist()
    addresses += [Address(*first, 5, name="POSTO DE SAUDE CENTRAL"), Address(*first, 6, name="LOJA")]
    towers = [
        Tower(f"{town.code}1", "TIM", *first, ("2G", "3G", "4G")),
        Tower(f"{town.code}2", "VIVO", *first, ("4G", "5G")),
        Tower(f"{town.code}3", "TIM", *second, ("3G",)),
        Tower(f"{town.code}4", "CLARO", *second),
    ]
    return MadeTown(town.code, villages, addresses, towers)


def towers_csv(towers):
    lines = [";".join(TOWER_HEADINGS)]
    for tower in towers:
        # As in the real list, a quote that an address opens is closed at the end of the row.
        closing = '"' * (tower.street.count('"') % 2)
        for generation in tower.generations:
            technology, mhz = _CARRIERS[generation]
            lines += [
                f"{tower.number};10;{mhz};{tower.operator} S.A.;{technology};{tower.y:.6f};{tower.x:.6f};"
                f"{tower.street};{tower.operator};{mhz};{generation};{state}{closing}"
                for state in ("", "XX", "")
            ]
    return "\n".join([*lines, ""]).encode("utf-8-sig")


def addresses_csv(code, addresses):
    lines = [
        f"{k};{code};{a.locality};INVENTADA;{a.y:.6f};{a.x:.6f};{a.precision};{a.species};{a.name}"
        for k, a in enumerate(addresses)
    ]
    return "\n".join([";".join(ADDRESS_HEADINGS), *lines, ""]).encode()


def positions_csv(code, addresses):
    """IBGE's other layout, which has no names."""
    lines = [f"{code[:2]};{code};{a.species};{a.y:.6f};{a.x:.6f};{a.precision}" for a in addresses]
    return "\n".join([";".join(POSITION_HEADINGS), *lines, ""]).encode()


def zipped(data, name="list.csv"):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name, (2026, 8, 14, 0, 0, 0)), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def addresses_path(code):
    """Like IBGE's names, it cannot be worked out from the town's."""
    return f"/Municipio/{code[:2]}_{municipality_named(code).state}/{code}_NOME_ANTÍGO.zip"


class SourceServer:
    """Serves `files`, by their paths, and lists their folders. `asked` has the path of every request.

    A file may also be a function, which is given the request's handler and answers as it likes.
    `changed` is the time that the files are said to be of. `closing` is set when the server ends.
    """

    def __init__(self):
        self.files = {}
        self.asked = []
        self.towers = []
        self.changed = datetime.now(UTC)
        self.closing = threading.Event()

    @property
    def settings(self):
        """The environment that points the planner here."""
        return {"ERB_ANATEL_URL": self.url + TOWERS_PATH, "ERB_IBGE_URL": f"{self.url}/Municipio"}

    def add_town(self, name_or_code):
        """Offer the towers and the addresses of `made_town`, and return it."""
        made = made_town(name_or_code)
        self.add_towers(made.towers)
        self.set_addresses(made.code, made.addresses)
        return made

    def add_towers(self, towers):
        self.towers += towers
        self.files[TOWERS_PATH] = zipped(towers_csv(self.towers), "Estacoes_SMP.csv")

    def set_addresses(self, code, addresses):
        self.files[addresses_path(code)] = zipped(addresses_csv(code, addresses))

    def stalling(self, body, reached):
        """A file of which half is sent. Then the event `reached` is set, and the server falls silent."""

        def answer(handler):
            handler.send(200, body[: len(body) // 2], {"Content-Length": len(body)})
            reached.set()
            self.closing.wait(60)

        return answer

    def _answer(self, handler):
        path = unquote(handler.path)
        self.asked.append(path)
        found = self.files.get(path)
        names = [name.removeprefix(path) for name in self.files if path.endswith("/") and name.startswith(path)]
        if callable(found):
            found(handler)
        elif found is not None:
            handler.send(200, found, {"Last-Modified": format_datetime(self.changed, usegmt=True)})
        elif names:
            links = "".join(f'<a href="{quote(name)}">{escape(name)}</a>' for name in ["../", *names])
            handler.send(200, f"<html><body>{links}</body></html>".encode())
        else:
            handler.send(404, b"")

    def __enter__(self):
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                # The planner hangs up on an answer that it refuses.
                with contextlib.suppress(ConnectionError):
                    answer(self)

            def send(self, status, body, headers=None):
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()
