"""Tables in HTML: a placemark's attributes, or a page that a server offers as a spreadsheet."""

import html
import re
from dataclasses import dataclass, field

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.contents import seems_to_have_positions
from erbcore.readers.formats.input_file import InputFile
from erbcore.readers.formats.sheets.rows import table_layer
from erbcore.readers.formats.xml_based.tree import markup_text, rooted_in
from erbcore.readers.layer import Layer

Rows = list[list[str]]
# Each branch also ends where the text does, so that an unclosed one is not searched for again and again.
_TOKEN = re.compile(
    r"<!--.*?(?:-->|\Z)|<(script|style)\b.*?(?:</\1|\Z)[^<>]*+>?|<(/?[a-z][\w:]*+)([^<>]*+)>?|([^<]+|<)",
    re.IGNORECASE | re.DOTALL,
)
_SPAN = re.compile(r"(col|row)span\s*+=\s*+[\"']?(\d{1,3})", re.IGNORECASE)
_LONG_CODE = re.compile(r"&#\d{8,}")
_NOTHING = ("<null>", "<nulo>")

is_html = rooted_in("html", "head", "body", "table", "meta", "style", "div", "title", "script", "link", "center")


@dataclass
class _HtmlTable:
    rows: Rows = field(default_factory=list)
    headings: set[tuple[int, int]] = field(default_factory=set)
    cell: list[str] | None = None
    # For each column, the last row that a cell from above reaches.
    spanned: dict[int, int] = field(default_factory=dict)
    columns_spanned: int = 1

    def close_cell(self) -> None:
        if self.cell is not None:
            text = " ".join(html.unescape(_LONG_CODE.sub("", "".join(self.cell))).split())
            self.rows[-1] += ["" if text.lower() in _NOTHING else text] + [""] * (self.columns_spanned - 1)
        self.cell = None

    def open_cell(self, is_heading: bool, attributes: str) -> None:
        self.rows = self.rows or [[]]
        row = self.rows[-1]
        number = len(self.rows) - 1
        while self.spanned.get(len(row), -1) >= number:
            row.append("")
        spans = {kind.lower(): max(1, int(count)) for kind, count in _SPAN.findall(attributes)}
        self.cell = []
        self.columns_spanned = spans.get("col", 1)
        if "row" in spans:
            self.spanned |= dict.fromkeys(range(len(row), len(row) + self.columns_spanned), number + spans["row"] - 1)
        if is_heading:
            self.headings.add((number, len(row)))


def _tables(text: str, label: str) -> list[_HtmlTable]:
    """Every table in the HTML, where end tags may be missing. A table within a cell is a table of its own."""
    found: list[_HtmlTable] = []
    opened: list[_HtmlTable] = []
    cells = 0
    for token in _TOKEN.finditer(text):
        tag = (token[2] or "").lower()
        if tag == "table":
            found.append(_HtmlTable())
            opened.append(found[-1])
            limits.check_nesting(len(opened), label)
            cells += 10
        elif opened and tag in ("tr", "td", "th", "/tr", "/td", "/th", "/table"):
            table = opened.pop() if tag == "/table" else opened[-1]
            before = len(table.rows[-1]) if table.rows else 0
            table.close_cell()
            if tag in ("td", "th"):
                table.open_cell(tag == "th", token[3])
            cells += (len(table.rows[-1]) if table.rows else 0) - before + (tag == "tr")
            if tag == "tr":
                table.rows.append([])
        elif opened and opened[-1].cell is not None:
            opened[-1].cell.append(" " if tag in ("br", "p", "div") else token[4] or "")
        limits.check_elements(cells, label)
    for table in opened:
        table.close_cell()
    return found


def attributes_in(description: str, label: str) -> dict[str, str]:
    """The attributes in a placemark's HTML: a name and value in each row, or a row of names above one of values."""
    found: dict[str, str] = {}
    if "<table" not in description.lower():
        return found
    for table in _tables(description, label):
        rows = {number: row for number, row in enumerate(table.rows) if len(row) == 2 or any(row[1:])}
        headed = [number for number in rows if {(number, 0), (number, 1)} <= table.headings and rows[number][1]]
        if len(rows) == 2 and (len(names := rows[min(rows)]) > 2 or (headed == [min(rows)] and not _are_labels(names))):
            pairs = list(zip(*rows.values(), strict=False))
        else:
            pairs = [(row[0], row[1]) for number, row in rows.items() if len(row) == 2 and number not in headed]
        found |= {name.rstrip(": "): value for name, value in pairs if name}
    return found


def _are_labels(headings: list[str]) -> bool:
    """Whether two headings are such as "Field" and "Value", and so name no attribute."""
    return bool(re.search(r"\bval(ue|or|eur)", headings[1], re.IGNORECASE))


def html_layers(file: InputFile) -> list[Layer]:
    text, notes = markup_text(file)
    tables = [table.rows for table in _tables(text, file.label) if len(table.rows) > 1]
    limits.check_columns(len(tables), file.label)
    names = [file.source.stem] if len(tables) == 1 else [f"table {k}" for k in range(1, len(tables) + 1)]
    layers = [table_layer(name, file.label, rows) for name, rows in zip(names, tables, strict=True)]
    is_offered_as_a_sheet = file.source.ending in (".xls", ".xlsx", ".csv")
    if not any(is_offered_as_a_sheet or seems_to_have_positions(layer) for layer in layers):
        raise InputError(
            say(
                "{file} is a web page (HTML), with no table of positions. "
                "Download the data file itself, not the page that offers it.",
                file=file.label,
            )
        )
    for layer in layers:
        layer.notes += notes
    return layers
