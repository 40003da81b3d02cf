"""Reads the SQL definitions in a GeoPackage, to find any that would make GDAL open another file."""

import re
import string

# As SQLite splits a statement: anything beyond ASCII is a letter, and a byte-order mark before a word is a space.
_TOKEN = re.compile(
    r"""[ \t\n\f\r\ufeff]+ | --[^\n]* | /\*.*?(?:\*/|\Z)
    | ( (?:"[^"]*")+ | (?:'[^']*')+ | (?:`[^`]*`)+ | \[[^\]]*\] | [\w\x80-\U0010ffff][\w$\x80-\U0010ffff]* | . )""",
    re.VERBOSE | re.DOTALL,
)
_OPENS_FILES = re.compile(r"""["'`\[]?(ogr_|gdal_|load_|blob(from|to)|xb_|import|export)""")
# These begin a parameter, which no honest definition has, and within which SQLite ignores quotes.
_PARAMETER_MARKS = frozenset("$@:#")
_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def name_key(name: object) -> str:
    """A name in lower case as SQLite compares it: A and a are one letter, but Á and á are two."""
    return str(name).translate(_ASCII_LOWER)


def tokens_of(sql: object) -> list[str]:
    """The tokens of a statement, in lower case. A quoted name is one token, whatever it holds."""
    return [word for word in _TOKEN.findall(name_key(sql or "")) if word]


def is_virtual(words: list[str]) -> bool:
    return words[:2] == ["create", "virtual"]


def is_spatial_index(words: list[str]) -> bool:
    return is_virtual(words) and words[4:7] == ["using", "rtree", "("]


def may_open_files(words: list[str]) -> bool:
    """Whether a table, an index or a view calls a function that reads or writes other files."""
    if _PARAMETER_MARKS.intersection(words):
        return True
    # Until the first of these come only the names of what is defined.
    start = next((index for index, word in enumerate(words) if word in ("(", "as")), len(words))
    body = words[start:]
    return any(
        after == "(" and before != "references" and _OPENS_FILES.match(word)
        for before, word, after in zip(body, body[1:], body[2:], strict=False)
    )
