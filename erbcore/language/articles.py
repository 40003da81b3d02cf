"""Names of places that take an article, which joins the preposition before it: "no Ceará", "da Bahia"."""

import re

_MASCULINE = (
    "Acre", "Amapá", "Amazonas", "Ceará", "Distrito Federal", "Espírito Santo", "Maranhão", "Pará", "Paraná", "Piauí",
    "Rio de Janeiro", "Rio de Janeiro (RJ)", "Rio Grande do Norte", "Rio Grande do Sul", "Tocantins",
)  # fmt: skip
_ARTICLES = {"pt_BR": dict.fromkeys(_MASCULINE, "o") | dict.fromkeys(("Bahia", "Paraíba"), "a")}
_JOINED_AS = {"de": "d", "em": "n", "Em": "N", "para": "para "}
_PREPOSITION = re.compile(rf"\b({'|'.join(_JOINED_AS)}) $")


def before_name(words: str, name: str, language: str) -> str:
    """The words that lead up to a name, with its article if they end in a preposition."""
    article = _ARTICLES.get(language, {}).get(name)
    return _PREPOSITION.sub(lambda found: f"{_JOINED_AS[found[1]]}{article} ", words) if article else words
