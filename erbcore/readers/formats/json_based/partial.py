"""How servers say that they sent only a part of what was asked for."""

from typing import Any

from erbcore.language.message import joined, say

_WRAPPERS = ("properties", "result", "meta", "metadata", "pagination", "paging", "featureset")
_TOTALS = ("numbermatched", "totalfeatures", "totalcount", "nhits", "totalrecords", "totalresults", "total", "count")
_CURE = say("Download all of it, or ask the server for a smaller area.")


def partial_notes(document: Any, received: int, label: str) -> list[str]:
    """A warning, if the document says that the server has more than the `received` rows. The last page decides."""
    facts = _facts(document[-1] if isinstance(document, list) and document else document)
    if str(facts.get("type")).lower() == "feature" or "geometry" in facts:  # its properties are its own
        return []
    total = next((count for key in _TOTALS if (count := _count(facts.get(key))) is not None), None)
    if total is not None and total > received:
        problem = say(
            "{file} is a partial download: it has only {received:,} of the server's {total:,} rows.",
            file=label,
            received=received,
            total=total,
        )
    elif _is_set(facts.get("exceededtransferlimit")) or (total is None and _has_next_page(facts)):
        problem = say(
            "{file} is a partial download: the server stopped at its limit, after {received:,} of the rows.",
            file=label,
            received=received,
        )
    elif "error" in (remark := str(facts.get("remark"))).lower():
        problem = say(
            "{file} is a partial download: the server said {remark!r}.", file=label, remark=remark.strip()[:200]
        )
    else:
        return []
    return [joined([problem, _CURE])]


def _facts(node: Any, depth: int = 0) -> dict[str, Any]:
    """The members of an answer and of its usual wrappers, keyed without case or underscores."""
    if not isinstance(node, dict) or depth > 2:
        return {}
    own = {key.lower().replace("_", ""): value for key, value in node.items()}
    return {key: value for name in _WRAPPERS for key, value in _facts(own.get(name), depth + 1).items()} | own


def _count(value: Any) -> int | None:
    """The value as a count, or None: WFS may say "unknown"."""
    text = str(value) if isinstance(value, int | str) else ""
    return int(text) if text.isdecimal() and len(text) < 16 else None


def _is_set(value: Any) -> bool:
    return value is True or (isinstance(value, str) and value.lower() == "true")


def _has_next_page(facts: dict[str, Any]) -> bool:
    links = facts.get("links")
    if isinstance(links, list):
        return any(isinstance(link, dict) and link.get("rel") == "next" for link in links)
    following = links.get("next") if isinstance(links, dict) else facts.get("next") or facts.get("@odata.nextlink")
    return isinstance(following, str) and bool(following)
