"""Bytes to text, and names compared the way people mean them."""

import codecs
import contextlib
import difflib
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator

import charset_normalizer

from erbcore.language import units
from erbcore.language.message import joined, say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHER_LATIN = {"cp1250", "cp1254", "cp1257", "cp1258", "cp852", "iso8859-2", "iso8859-4", "iso8859-9", "iso8859-13"}
_SURE_FIT = 0.9
_PIECE_BYTES = 8_000_000
_LINE_END = re.compile(rb"\r\n?|\n")
_DAMAGED = say("Some characters of the text are damaged.")
_ASCII = bytes(range(32, 127))
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\xa0\ud800-\udfff\ufffe\uffff]")
_COMMON_LETTERS = set("áàâãäåæçéèêëíîïñóôõöøúùûüßÁÀÂÃÄÅÆÇÉÊÍÑÓÔÕÖØÚÜ°ºª²\xa0–’“”")


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or that the zero bytes of unmarked UTF-16 betray."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:64]
    for zeros, letters, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if len(head) > 3 and zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def decode(data: bytes, declared: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    marked = marked_encoding(data)
    with contextlib.suppress(UnicodeError):
        return data.decode(marked or "utf-8").lstrip("\ufeff"), []
    if marked and marked != "utf-8-sig":
        return data.decode(marked, "replace"), [_DAMAGED]
    read, notes = _fallback_decoder(data, declared)
    return read(data.removeprefix(codecs.BOM_UTF8)), notes


def decoded_pieces(data: bytes, notes: list[str]) -> Iterator[str]:
    """The text in pieces of whole lines, so that a long one is never held twice. Guesses are added to `notes`."""
    marked = marked_encoding(data)
    if marked and marked != "utf-8-sig":
        stream = io.TextIOWrapper(io.BytesIO(data), marked, "replace")
        while text := stream.read(_PIECE_BYTES) + stream.readline():
            if "\ufffd" in text and _DAMAGED not in notes:
                notes.append(_DAMAGED)
            yield text.lstrip("\ufeff")
        return
    read = None
    start = 0
    while start < len(data):
        line_end = _LINE_END.search(data, start + _PIECE_BYTES)
        end = line_end.end() if line_end else len(data)
        piece = data[start:end].removeprefix(codecs.BOM_UTF8)
        start = end
        try:
            text = piece.decode()
        except UnicodeError:
            if read is None:
                read, guessed = _fallback_decoder(piece, None)
                notes += guessed
            text = read(piece)
        yield text.lstrip("\ufeff")


def _fallback_decoder(data: bytes, declared: str | None) -> tuple[Callable[[bytes], str], list[str]]:
    """A function that decodes bytes that are not all UTF-8, and notes on the guess."""
    patchy = data.decode("utf-8-sig", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(patchy))
    if len(patchy) - len(patchy.encode("ascii", "ignore")) >= 2 * strays:
        return _decode_mixed, [say("The text mixes UTF-8 with another encoding. Check that the accents look right.")]
    encoding, notes = legacy_encoding(data, declared)
    return lambda piece: piece.decode(encoding, "replace"), notes


def _decode_mixed(data: bytes) -> str:
    """Decode as UTF-8, and each byte that is not as Windows-1252."""
    patchy = data.decode("utf-8", "surrogateescape")
    return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 255]).decode("cp1252", "replace"), patchy)


def legacy_encoding(data: bytes, declared: str | None) -> tuple[str, list[str]]:
    """The encoding of bytes that are not UTF-8: the declared one if it can be right, else the likeliest."""
    sample = b" ".join(word for word in data[:4_000_000].split() if not word.isascii())[:200_000]
    encoding = max(_WESTERN, key=lambda name: _plausibility(sample, name))
    fit = _plausibility(sample, encoding)
    with contextlib.suppress(UnicodeError, LookupError, ValueError):
        name = codecs.lookup(declared or "utf-8").name
        data.decode(name)
        # Other Latin alphabets pass for Western accents, so their code pages are believed.
        if name in _OTHER_LATIN or fit < _SURE_FIT or _plausibility(sample, name) >= fit:
            return name, []
    if fit < 0.7:
        # The sample has no ASCII words, so it can pass for UTF-16, which would garble the rest of the file.
        guesses = (match.encoding for match in charset_normalizer.from_bytes(sample))
        encoding = next((name for name in guesses if _ASCII.decode(name, "replace") == _ASCII.decode()), encoding)
    return encoding, [
        say("The text is not UTF-8 and was read as {encoding}. Check that the accents look right.", encoding=encoding)
    ]


def looks_western(text: str) -> bool:
    return _plausibility(text.encode(), "utf-8") >= _SURE_FIT


def _plausibility(sample: bytes, encoding: str) -> float:
    """The share of non-ASCII characters that look like accents in Western words."""
    text = f"  {sample.decode(encoding, 'replace')} "
    unusual = [i for i, c in enumerate(text) if not c.isascii()]
    fitting = sum(
        text[i] in _COMMON_LETTERS
        and not (text[i].isupper() and text[i - 1].islower())
        and (text[i - 1].isascii() or text[i - 2].isascii())
        for i in unusual
    )
    return fitting / max(1, len(unusual))


def as_text(value: object) -> str:
    """A cell as a person would type it: no ".0" on a whole number, and nothing for a missing value."""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return str(int(value)) if value.is_integer() else repr(float(value))
    text = "" if value is None else _UNPRINTABLE.sub(" ", str(value)).strip()
    return "" if text in ("<NA>", "NaT") else text


def folded(value: object) -> str:
    """Text without case, accents or spare spaces."""
    letters = unicodedata.normalize("NFKD", as_text(value).replace("’", "'")).casefold()
    plain = "".join(c for c in letters if not unicodedata.combining(c)).translate(str.maketrans("øłđ", "old"))
    return " ".join(plain.split())


def suggestion(wanted: str, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest of the choices, or lists some."""
    by_fold = {folded(choice): as_text(choice) for choice in choices if as_text(choice)}
    nearest = difflib.get_close_matches(folded(wanted), by_fold, n=3, cutoff=0.6)
    nearest = nearest or [fold for fold in by_fold if folded(wanted) and folded(wanted) in fold][:3]
    if nearest:
        return say("Did you mean {names}?", names=joined((repr(by_fold[fold]) for fold in nearest), say(" or ")))
    if not by_fold:
        return say("There are none to choose from.")
    return say("Choose from: {names}.", names=units.some(list(by_fold.values())))


def some_rows(rows: Iterable[object]) -> str:
    """The first few row numbers, listed for a message."""
    return units.some([str(row) for row in rows], 5)
