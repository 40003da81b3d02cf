"""Uploading a table or GIS file of points or polygons that belong to the region."""

from dataclasses import dataclass, field

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError, MissingCrsError
from erbcore.model.region import Region
from erbcore.readers.isolated import run_isolated
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.upload import Files, locate_upload
from erbcore.ui import words
from erbcore.ui.widgets import crs_list, take_upload

_HINT = say("CSV or Excel with latitude and longitude columns (or X and Y, or WKT), or any GIS file.")


@dataclass
class PointUpload:
    files: Files = field(default_factory=dict)
    crs: str | None = None
    located: Located | None = None
    error: ErbError | None = None
    _read_with: tuple[str | None] | None = None

    def show(self, label: str, key: str, region: Region, hint: str = _HINT) -> bool:
        """The uploader and what it may need to ask. Says whether `located` is new."""
        if files := take_upload(label, key, hint):
            self.files, self.crs, self._read_with = files, None, None
        is_new = False
        if self.files and self._read_with != (self.crs,):
            try:
                with st.spinner(tell("Reading the file")):
                    self.located, self.error = run_isolated(locate_upload, self.files, region, self.crs), None
                is_new = True
            except ErbError as error:
                self.error = error
            self._read_with = (self.crs,)
        if self.error:
            words.error(self.error.message)
        if self.files and (self.crs or isinstance(self.error, MissingCrsError)):
            crs_list(words.input_label("points-crs"), self, "crs", key=f"{key}-crs")
        return is_new

    def clear(self) -> None:
        self.files, self.located, self.error = {}, None, None
