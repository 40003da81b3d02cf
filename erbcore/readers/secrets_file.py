"""Checks the host's secrets.toml. Streamlit takes a file that it cannot read for no file, and so for no sign-in."""

import codecs
import importlib.util
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from erbcore.language.message import say
from erbcore.model.errors import InputError

_NEEDED = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
# Other apps' secrets may share the file, and a client_id is common among those.
_ONLY_FOR_SIGN_IN = {"auth", "cookie_secret", "server_metadata_url"}


class SecretsError(InputError):
    """A fault in secrets.toml. Its message quotes neither the file nor its `path`, so visitors may see it."""

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message)
        self.path = path


def file_with_sign_in(names: Iterable[str]) -> Path | None:
    """The file whose [auth] section counts, if any has one. Raises if one of them leaves that in doubt."""
    documents = {path: _document(path) for path in map(Path, names) if path.suffix == ".toml"}
    for path, document in reversed(documents.items()):
        if "auth" in document:
            _check_section(document["auth"], path)
            return path
    for path, document in documents.items():
        if _ONLY_FOR_SIGN_IN.intersection(_keys(document)):
            raise SecretsError(
                say("secrets.toml has sign-in settings, but no [auth] line above them. Add that line."), path
            )
    return None


def _document(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
    except OSError as error:
        if not isinstance(error, FileNotFoundError) or path.is_symlink():
            raise SecretsError(
                say("secrets.toml cannot be opened ({reason}). Let the app read it.", reason=error.strerror), path
            ) from None
        if (misnamed := path.with_name(f"{path.name}.txt")).exists():
            raise SecretsError(say("secrets.toml was saved as secrets.toml.txt. Rename it."), misnamed) from None
        return {}
    if data.startswith(codecs.BOM_UTF8):
        raise SecretsError(say('secrets.toml starts with a byte-order mark. Save it as "UTF-8", without BOM.'), path)
    if b"\0" in data:
        raise SecretsError(say('secrets.toml is saved as UTF-16. Save it as "UTF-8", without BOM.'), path)
    try:
        return tomllib.loads(data.decode())
    except UnicodeDecodeError:
        raise SecretsError(say('secrets.toml is not UTF-8 text. Save it as "UTF-8", without BOM.'), path) from None
    except tomllib.TOMLDecodeError as error:
        # The parser's own words can quote the file.
        found = re.search(r"\(at line (\d+)", str(error))
        line = int(found[1]) if found else len(data.splitlines())
        raise SecretsError(
            say(
                "secrets.toml is not valid TOML at line {line}. Mend that line; each value needs straight quotes.",
                line=line,
            ),
            path,
        ) from None


def _check_section(section: Any, path: Path) -> None:
    given = section if isinstance(section, dict) else {}
    if isinstance(given.get("default"), dict):
        given = given | given["default"]
    if missing := [key for key in _NEEDED if not given.get(key)]:
        raise SecretsError(
            say(
                "The [auth] section of secrets.toml lacks these settings: {missing}. Add them.",
                missing=", ".join(missing),
            ),
            path,
        )
    if not all(importlib.util.find_spec(package) for package in ("authlib", "httpx")):
        raise SecretsError(
            say('secrets.toml asks for sign-in, which is not installed. Run: pip install "streamlit[auth]"'), path
        )


def _keys(table: dict[str, Any]) -> Iterator[str]:
    """Every key at any depth, in lower case. `auth` counts only as a section at the top."""
    for key, value in table.items():
        if key.lower() != "auth" or isinstance(value, dict):
            yield key.lower()
        if isinstance(value, dict):
            yield from (inner for inner in _keys(value) if inner != "auth")
