"""The files that a web server's listing of a folder offers."""

from contextlib import suppress
from html.parser import HTMLParser
from urllib.parse import quote, unquote, urljoin, urlsplit

from erbcore.readers.text import decode


def files_listed(page: bytes, folder: str) -> list[str]:
    """The names, as an address spells them, of the linked files that lie in the folder itself.

    `folder` is the listing's address, with its last slash. Links to anywhere else are passed over.
    """
    links = _Links()
    with suppress(AssertionError):  # which is how the parser refuses some broken pages
        links.feed(decode(page)[0])
    own = urlsplit(folder)
    names = []
    for link in links.targets:
        with suppress(ValueError):
            target = urlsplit(urljoin(folder, link))
            name = target.path.removeprefix(own.path)
            is_within = target.netloc == own.netloc and not {"/", "\\"} & set(unquote(name))
            if name and is_within:
                names.append(quote(name, safe="%"))
    return names


class _Links(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.targets: list[str] = []

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        if tag == "a":
            self.targets += [value.strip() for name, value in attributes if name == "href" and value]
