"""The public services that data comes from, and the settings that move them or turn them off."""

import os
from dataclasses import dataclass
from pathlib import Path

DOWNLOAD = "download"


@dataclass(frozen=True)
class Service:
    """A source of downloads. `folder` is its place in the cache, and `setting` the variable that names a mirror."""

    folder: str
    setting: str
    public_url: str

    @property
    def url(self) -> str:
        """The address in force. Empty where the host has turned this source off."""
        url = os.environ.get(self.setting, self.public_url).strip().rstrip("/")
        return url if url.startswith(("http://", "https://")) else ""

    @property
    def may_fetch(self) -> bool:
        return bool(self.url) and not is_offline()


ANATEL = Service(
    "towers",
    "ERB_ANATEL_URL",
    "https://www.anatel.gov.br/dadosabertos/paineis_de_dados/outorga_e_licenciamento/estacoes_smp.zip",
)
IBGE = Service(
    "addresses",
    "ERB_IBGE_URL",
    "https://ftp.ibge.gov.br/Cadastro_Nacional_de_Enderecos_para_Fins_Estatisticos/Censo_Demografico_2022/"
    "Arquivos_CNEFE/CSV/Municipio",
)
COPERNICUS = Service("terrain", "ERB_TERRAIN_URL", "https://copernicus-dem-90m.s3.amazonaws.com")
SERVICES = (ANATEL, IBGE, COPERNICUS)


def is_offline() -> bool:
    """Whether ERB_OFFLINE forbids all fetching. What is kept still serves."""
    return os.environ.get("ERB_OFFLINE", "").strip().lower() not in ("", "0", "false", "no", "off")


def asks_for_download(source: object) -> bool:
    """Whether a source is the word "download". A file of that name is still read as a file."""
    return isinstance(source, str | os.PathLike) and os.fspath(source) == DOWNLOAD and not Path(DOWNLOAD).is_file()
