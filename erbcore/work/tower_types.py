"""The types of tower that a person starts with, and the changes that they make to them."""

from dataclasses import replace
from typing import Any

from erbcore.language.catalogues import languages
from erbcore.language.message import in_language, say, text
from erbcore.model.building import MOST_TYPES, TowerType
from erbcore.model.errors import InputError

Types = tuple[TowerType, ...]

_EXAMPLES = (
    TowerType(say("Pole"), 18.0, 160_000.0),
    TowerType(say("Mast"), 36.0, 340_000.0),
    TowerType(say("Tall tower"), 60.0, 620_000.0),
)


def example_types() -> Types:
    """Made up. Each name says so, and takes that into every bill. From here on the names are the person's own text."""
    return tuple(replace(own, name=text(_marked(own))) for own in _EXAMPLES)


def _marked(example: TowerType) -> str:
    return say("{name} (example)", name=example.name)


def _unmarked_names() -> dict[str, str]:
    """The name of each example without its mark, by its name in any language."""
    # As plain text: a message would turn into another language wherever it is copied or shown.
    return {
        in_language(_marked(own), code): str(in_language(own.name, code)) for own in _EXAMPLES for code in languages()
    }


def has_examples(types: Types) -> bool:
    return not _unmarked_names().keys().isdisjoint(own.name for own in types)


def changed(types: Types, row: int, **values: Any) -> Types:
    """An example that is given a real cost is one no longer."""
    others = [own.name for index, own in enumerate(types) if index != row]
    new = replace(types[row], **values)
    unmarked = _unmarked_names().get(new.name)
    if new.cost != types[row].cost and unmarked and unmarked not in others:
        new = replace(new, name=unmarked)
    if new.name in others:
        raise InputError(say("Two types of tower have the same name. Give each its own."))
    return (*types[:row], new, *types[row + 1 :])


def with_one_more(types: Types) -> Types:
    """A copy of the last, under a name of its own."""
    if len(types) >= MOST_TYPES:
        raise InputError(say("There are more than {limit} types of tower. Keep the likeliest.", limit=MOST_TYPES))
    names = (text(say("Type {number}", number=number)) for number in range(len(types) + 1, 2 * len(types) + 2))
    name = next(name for name in names if name not in [own.name for own in types])
    return (*types, replace(types[-1], name=name))


def without(types: Types, row: int) -> Types:
    if len(types) == 1:
        raise InputError(say("Keep at least one type of tower."))
    return (*types[:row], *types[row + 1 :])
