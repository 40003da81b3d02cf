"""XML as a tree whose tags are in lower case. Entities are refused, and nothing outside the file is looked at."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.input_file import InputFile
from erbcore.readers.text import decode

_DECLARED = re.compile(rb"<(?:\?xml|meta)[^<>]*(?:encoding|charset)=[\"']?([\w-]+)", re.IGNORECASE)
# Character data is matched too, so as to be stepped over.
_BARE_AMPERSAND = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)", re.DOTALL)
_ROOT = re.compile(r"(?:\s++|<!--.*?(?:-->|\Z)|<[?!][^>]*+>)*+<(?:[\w.-]++:)?([\w.-]+)", re.DOTALL)


def is_xml(file: InputFile) -> bool:
    return file.head.startswith("<")


def rooted_in(*tags: str) -> Callable[[InputFile], bool]:
    """Recognises a format by its first element."""
    return lambda file: bool((root := _ROOT.match(file.head)) and root[1].lower() in tags)


def markup_text(file: InputFile) -> tuple[str, list[str]]:
    """The text, and notes on its encoding."""
    declared = _DECLARED.search(file.data[:2000])
    return decode(file.data, declared[1].decode() if declared else None)


def tree_of(file: InputFile) -> tuple[Element, list[str]]:
    """The root element, and notes. Prefixes are dropped, not resolved, since real files use some undeclared."""
    text, notes = markup_text(file)
    label = file.label
    tree = TreeBuilder()
    parser = expat.ParserCreate()
    depth = elements = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth += 1
        elements += 1
        limits.check_nesting(depth, label)
        limits.check_elements(elements, label)
        tree.start(tag.rpartition(":")[2].lower(), {name.lower(): value for name, value in attributes.items()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        tree.end(tag.rpartition(":")[2].lower())

    def refuse_entity(*_: object) -> None:
        raise InputError(say("{file} defines XML entities, which map files do not use. Export it again.", file=label))

    parser.buffer_text = parser.specified_attributes = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(_BARE_AMPERSAND.sub(lambda found: "&amp;" if found[0] == "&" else found[0], text.strip()), True)
    except expat.ExpatError as error:
        raise InputError(
            say(
                "{file} is cut off or damaged at line {line}. Download or export it again.",
                file=label,
                line=error.lineno,
            )
        ) from None
    return tree.close(), notes
