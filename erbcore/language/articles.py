"""Names of places that take an article, which joins the preposition before it: "no Ceará", "da Bahia"."""

import re

_MASCULINE = {
    "Acre": "AC", "Amapá": "AP", "Amazonas": "AM", "Ceará": "CE", "Espírito Santo": "ES", "Maranhão": "MA",
    "Pará": "PA", "Paraná": "PR", "Piauí": "PI", "Rio de Janeiro": "RJ", "Rio Grande do Norte": "RN",
    "Rio Grande do Sul": "RS", "Tocantins": "TO",
}  # fmt: skip
_FEMININE = {"Bahia": "BA", "Paraíba": "PB"}
_ARTICLES = {
    "pt_BR": {
        written: article
        for article, states in (("o", _MASCULINE), ("a", _FEMININE))
        for name, short in states.items()
        for written in (name, f"{name} ({short})")
    }
}
_JOINED_AS = {"de": "d", "em": "n", "Em": "N", "para": "para "}
_PREPOSITION = re.compile(rf"\b({'|'.join(_JOINED_AS)}) $")


def before_name(words: str, name: str, language: str) -> str:
    """The words that lead up to a name, with its article if they end in a preposition."""
    article = _ARTICLES.get(language, {}).get(name)
    return _PREPOSITION.sub(lambda found: f"{_JOINED_AS[found[1]]}{article} ", words) if article else words
