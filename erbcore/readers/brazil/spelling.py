"""Towns' names as people write them: with words around them, shortened, or spelt as they once were."""

import re

from erbcore.readers.text import folded

# Names that changed by more than their spelling, and today's name in the mesh.
OTHER_NAMES = {
    "Augusto Severo": "Campo Grande, RN",
    "Boa Saúde": "Januário Cicco, RN",
    "Campo de Santana": "Tacima, PB",
    "Embu": "Embu das Artes, SP",
    "Fortaleza do Tabocão": "Tabocão, TO",
    "Governador Lomanto Júnior": "Barro Preto, BA",
    "Presidente Juscelino": "Serra Caiada, RN",
    "Santarém": "Joca Claudino, PB",
    "São Domingos de Pombal": "São Domingos, PB",
    "São Luiz do Anauá": "São Luiz, RR",
    "São Miguel de Touros": "São Miguel do Gostoso, RN",
    "São Valério da Natividade": "São Valério, TO",
    "Vila Alta": "Alto Paraíso, PR",
}

_COUNTRY = r"(bra[sz]il|bra?)\W*$"
_AFTER_A_MARK = re.compile(rf"\s*([,;/(–]|\s-)\s*({_COUNTRY}|\d{{5}}-?\d{{3}}\b|regi[aã]o [^,]*)", re.IGNORECASE)
_AROUND = re.compile(
    rf"^((prefeitura|municipal|munic[ií]pio|cidade|city|town|municipality)\s+((d[eoa]|of)\s+)?)+"
    rf"|\b(estado|state)\s+(d[eoa]|of)\s|\s{_COUNTRY}",
    re.IGNORECASE,
)
_LINKING_WORDS = {"d", "de", "da", "do", "das", "dos", "e"}
_SHORT_FORMS = {
    "s": "sao", "sta": "santa", "sto": "santo", "n": "nossa", "sra": "senhora", "gov": "governador",
    "pres": "presidente", "cel": "coronel", "mal": "marechal", "dr": "doutor", "eng": "engenheiro",
}  # fmt: skip
_SAME_SOUNDS = (
    ("y", "i"), ("w", "v"), ("k", "c"), ("ph", "f"), ("ch", "x"), ("(?<![ln])h", ""), ("c(?=t)", ""),
    ("g(?=[ei])", "j"), (r"z\B|c(?=[ei])", "s"), (r"(.)\1", r"\1"),
    # A last z was written for a stressed s, in short names such as Luiz and Goyaz. In a long one it is a slip.
    (r"(?<!\w{5})z\b", "s"),
)  # fmt: skip


def key(words: str) -> str:
    """A name with only its letters and digits, folded, so that Olho d'Água and Olho-dagua are equal."""
    return re.sub(r"\W+", "", folded(words))


def without_country(words: str) -> str:
    """The words without a country, region or postcode after a punctuation mark. (Assis Brasil is a town.)"""
    return _AFTER_A_MARK.sub("", words).strip()


def without_titles(words: str) -> str:
    """The words without titles such as "Município de" and "Estado do"."""
    return _AROUND.sub("", words).strip()


def sounds(name: str) -> str:
    """A phonetic key: the name's main words between spaces, equal for Assú and Açu, or Parati and Paraty."""
    words = re.findall(r"\w+", folded(re.sub("ç|c\u0327", "s", name.lower())))
    text = " ".join(_SHORT_FORMS.get(word, word) for word in words if word not in _LINKING_WORDS)
    for spelling, sound in _SAME_SOUNDS:
        text = re.sub(spelling, sound, text)
    return f" {text} "
