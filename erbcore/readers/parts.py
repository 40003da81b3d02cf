"""One sheet, layer or KML folder of a file, named as `FILE#NAME`."""

import os


def file_and_part(given: str | os.PathLike[str]) -> tuple[str, str | None]:
    """Either half may have a `#` of its own, so the longest path that exists is the file."""
    path = whole = os.fspath(given)
    while not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        path, mark, _ = path.rpartition("#")
        if not mark:
            return whole, None
    return path, whole[len(path) + 1 :] or None
