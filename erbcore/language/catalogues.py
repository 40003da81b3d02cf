"""The gettext catalogues beside this file, one `locale/LANGUAGE.po` a language. English needs none."""

import io
from functools import cache
from gettext import GNUTranslations, NullTranslations
from pathlib import Path

FOLDER = Path(__file__).with_name("locale")
ENGLISH = "en"


def marked(template: str) -> str:
    """Marks a constant for the extractor. It is translated where it is shown."""
    return template


def languages() -> list[str]:
    return [ENGLISH, *sorted(path.stem for path in FOLDER.glob("*.po"))]


def translated(template: str, plural: str | None, n: float | None, language: str) -> str:
    if plural is None:
        return _catalogue(language).gettext(template)
    # gettext knows only whole numbers, and a fraction takes the plural.
    return _catalogue(language).ngettext(template, plural, int(n) if n is not None and n % 1 == 0 else 2)


def local_number(english: str, language: str) -> str:
    return english if language == ENGLISH else english.translate(_number_marks(language))


@cache
def _catalogue(language: str) -> NullTranslations:
    """Compiled on first use, so that no build step can be forgotten. Babel supplies the language's plural rule."""
    if language == ENGLISH:
        return NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    with (FOLDER / f"{language}.po").open("rb") as source:
        write_mo(compiled, read_po(source, locale=language), use_fuzzy=False)
    compiled.seek(0)
    return GNUTranslations(compiled)


@cache
def _number_marks(language: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol(language), ord(","): get_group_symbol(language)}
