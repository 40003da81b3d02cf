"""A table in an official layout, whose positions need no looking for."""

from collections.abc import Callable
from dataclasses import dataclass

from erbcore.readers.layer import Layer
from erbcore.readers.selection import Where
from erbcore.readers.tables.placed_rows import Located


@dataclass(kw_only=True)
class OfficialTable(Layer):
    """A layer whose `table` has only its headings.

    `digested` gives its rows. It is told whether they are wanted as masts, and the conditions that will apply.
    It gives None if its digest would not serve those. `plain` then reads the file as any other table.
    """

    digested: Callable[[bool, Where], Located | None]
    plain: Callable[[], list[Layer]] = list

    @classmethod
    def of(cls, name: str, rows: Located) -> "OfficialTable":
        """A layer of rows that are digested already."""
        return cls(name, rows.table.head(0), None, digested=lambda pins, where: rows)
