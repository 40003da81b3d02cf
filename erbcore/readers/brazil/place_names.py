"""The names of villages and schools, which census takers typed in capitals and in several ways."""

import re
import unicodedata

from erbcore.readers.text import folded

_LINKING_WORDS = {"de", "da", "do", "das", "dos"}
_SMALL_WORDS = _LINKING_WORDS | {"e", "d", "em", "na", "no", "nas", "nos"}
_INITIALS = {"ubs", "upa", "usf", "esf", "ubsf", "caps", "ee", "emef", "emei", "emeif", "eeef", "cmei", "ciep", "apae"}
_TITLES = {"dr", "sr", "st", "jd", "vl", "pq", "cj"}
_ROMAN = re.compile(r"x{0,3}(ix|iv|v?i{0,3})")
_LETTERS = re.compile(r"[^\W\d_]+")
_SHORT_FORMS = {
    "sta": "santa", "sto": "santo", "sit": "sitio", "faz": "fazenda", "pov": "povoado", "com": "comunidade",
    "assent": "assentamento", "conj": "conjunto", "cj": "conjunto", "jd": "jardim", "vl": "vila", "pq": "parque",
    "lot": "loteamento", "dist": "distrito", "sra": "senhora",
}  # fmt: skip


def readable(name: str) -> str:
    """The name as a map would print it: "SITIO DA BOA VISTA II" gives "Sitio da Boa Vista II"."""
    name = " ".join(unicodedata.normalize("NFC", name).split())
    return _LETTERS.sub(_readable_word, name) if name.isupper() else name


def spelling_key(name: str) -> str:
    """A key that is equal for plain variants of a name: in case, accents, spaces, short forms and "de" or "da"."""
    words = [word for word in re.findall(r"\w+", folded(name)) if word not in _LINKING_WORDS]
    return "".join(_SHORT_FORMS.get(word, word.lstrip("0") or "0") for word in words)


def _readable_word(found: re.Match[str]) -> str:
    word = found[0].lower()
    before = found.string[: found.start()]
    after = found.string[found.end() :]
    # In "E E JOAO XXIII" and "QUADRA D", single letters are not linking words.
    follows_a_word = len(before.strip(" .").rpartition(" ")[2]) > 1
    if word in _SMALL_WORDS and follows_a_word and after:
        return word
    has_no_vowel = word.isascii() and not set(word) & set("aeiouy") and word not in _TITLES
    if has_no_vowel or word in _INITIALS or _ROMAN.fullmatch(word) or (word == "em" and not before):
        return found[0]
    return word.capitalize()
