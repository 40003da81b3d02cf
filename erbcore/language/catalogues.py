"""The gettext catalogues beside this file, one `locale/LANGUAGE.po` a language. English needs none."""

import io
import re
from datetime import date
from functools import cache
from gettext import GNUTranslations, NullTranslations
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).with_name("locale")
ENGLISH = "en"


def marked(template: str) -> str:
    """Marks a constant for the extractor. It is translated where it is shown."""
    return template


@cache
def languages() -> list[str]:
    return [ENGLISH, *sorted(path.stem for path in FOLDER.glob("*.po"))]


def language_called(name: object) -> str | None:
    """The catalogue for "pt", "pt-BR" or "pt_PT"; None if there is none."""
    wanted = re.split("[-_]", str(name).strip().lower())[0]
    return next((language for language in languages() if language.partition("_")[0] == wanted), None)


def is_known(template: str) -> bool:
    """Whether some catalogue has the template, and so whether it is one of the product's own."""
    return any(template in _templates(language) for language in languages()[1:])


def decimal_mark(language: str) -> str:
    return local_number(".", language)


def translated(template: str, plural: str | None, n: float | None, language: str) -> str:
    if plural is None:
        return _catalogue(language).gettext(template)
    # gettext knows only whole numbers, and a fraction takes the plural.
    return _catalogue(language).ngettext(template, plural, int(n) if n is not None and n % 1 == 0 else 2)


def local_number(english: str, language: str) -> str:
    """A number written in English, with the language's decimal and thousands marks instead."""
    return english if language == ENGLISH else english.translate(_number_marks(language))


def local_date(day: date, language: str) -> str:
    """With the month in words, so that no reader takes the day for it."""
    from babel.dates import format_date

    return format_date(day, "long", language)


@cache
def _catalogue(language: str) -> NullTranslations:
    """The language's translations, compiled on first use so that no build step can be forgotten."""
    if language == ENGLISH:
        return NullTranslations()
    from babel.messages.mofile import write_mo

    compiled = io.BytesIO()
    write_mo(compiled, _entries(language), use_fuzzy=False)
    compiled.seek(0)
    return GNUTranslations(compiled)


@cache
def _entries(language: str) -> Any:
    from babel.messages.pofile import read_po

    with (FOLDER / f"{language}.po").open("rb") as source:
        return read_po(source, locale=language, abort_invalid=True)


@cache
def _templates(language: str) -> frozenset[str]:
    return frozenset(form for entry in _entries(language) for form in (entry.id if entry.pluralizable else [entry.id]))


@cache
def _number_marks(language: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol(language), ord(","): get_group_symbol(language)}
