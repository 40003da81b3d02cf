"""Uploading a table or GIS file of points or polygons that belong to the region."""

from dataclasses import dataclass, field, replace

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError, MissingCrsError
from erbcore.model.region import Region
from erbcore.readers.point_upload import ALL_FOLDERS, PointChoice, PointReading, read_points
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.tables.positions import NoColumnsError
from erbcore.readers.upload import Files, run_on_upload
from erbcore.ui import words
from erbcore.ui.widgets import bound, choice, crs_list, take_upload

_HINT = say("CSV or Excel with latitude and longitude columns (or X and Y, or WKT), or any GIS file.")


@dataclass
class PointUpload:
    """`pins` says that the rows are masts. `readings` counts them, so that a caller can tell a new one."""

    pins: bool = False
    files: Files = field(default_factory=dict)
    chosen: PointChoice = field(default_factory=PointChoice)
    reading: PointReading = field(default_factory=PointReading)
    readings: int = 0
    _read_with: PointChoice | None = None

    @property
    def located(self) -> Located | None:
        return self.reading.located

    def show(self, label: str, key: str, region: Region, hint: str = _HINT) -> bool:
        """The uploader and what it may need to ask. Says whether `located` is new."""
        if files := take_upload(label, key, hint):
            self.files, self.chosen, self._read_with = files, PointChoice(), None
        is_read = bool(self.files) and self._read_with != self.chosen.complete()
        if is_read:
            self._read(region)
        if self.reading.parts:
            self._ask_for_part(key)
        error = self.reading.error
        if isinstance(error, MissingCrsError):
            words.notes([error.message])
        elif error and not (isinstance(error, NoColumnsError) and self.reading.preview is not None):
            words.error(error.message)
        if self.files and (self.chosen.crs or isinstance(error, MissingCrsError) or self.reading.has_guessed_crs):
            crs_list(words.input_label("points-crs"), self.chosen, "crs", key=f"{key}-crs")
        self._ask_for_columns(key)
        return is_read and self.located is not None

    def clear(self) -> None:
        self.files, self.reading = {}, PointReading()

    def _read(self, region: Region) -> None:
        try:
            with st.spinner(tell("Reading the file")):
                self.reading = run_on_upload(read_points, self.files, region, self.chosen, self.pins)
        except ErbError as error:
            self.reading = replace(self.reading, located=None, error=error)
        self._read_with = self.chosen.complete()
        self.readings += 1

    def _ask_for_part(self, key: str) -> None:
        has_folders = ALL_FOLDERS in self.reading.parts
        choice(
            st.selectbox,
            say("Which folder of the file?") if has_folders else say("Which sheet or layer of the file?"),
            self.chosen,
            "part",
            {part: part or say("All folders together") for part in self.reading.parts},
            key=f"{key}-part",
            index=None,
            placeholder=tell("It has several. Choose one"),
            after=self.chosen.forget_columns,
        )

    def _ask_for_columns(self, key: str) -> None:
        if (preview := self.reading.preview) is None:
            return
        is_asked = isinstance(self.reading.error, NoColumnsError)
        heading = say("Which two columns say where each row is?") if is_asked else words.input_label("points-columns")
        st.markdown(f"**{words.plain(heading)}**")
        axes = {"y": say("Latitude, or Y"), "x": say("Longitude, or X")}
        for place, (axis, label) in zip(st.columns(2), axes.items(), strict=True):
            hint = tell("Automatic") if self.located else tell("Choose")
            bound(
                place.selectbox,
                label,
                self.chosen,
                axis,
                list(preview),
                key=f"{key}-{axis}",
                index=None,
                placeholder=hint,
            )
        st.caption(tell("The first rows of the file:"))
        st.dataframe(preview, hide_index=True)
