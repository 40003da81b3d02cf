"""The panels for towers, people and sites: their files, and which rows and columns of each count."""

from functools import partial

import streamlit as st

from erbcore.language.message import say, say_n, tell
from erbcore.model.networks import GENERATIONS
from erbcore.readers.layer import PEOPLE_COLUMN
from erbcore.readers.lists.radios import has_radio_columns
from erbcore.readers.tables.placed_rows import Located
from erbcore.ui import words
from erbcore.ui.controls import button, changed, control, later, of_town, optional_choice
from erbcore.ui.plan import downloads
from erbcore.ui.uploads import list_files, of_columns
from erbcore.work import public_data
from erbcore.work.actions import with_columns, with_network
from erbcore.work.list_files import SITE_MEASURES, ListFile, lacks_unit, operator_column
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

_SITE_COLUMNS = {
    "range": (say("Column with each site's range"), say("Unit of the range")),
    "power": (say("Or with its power"), say("Unit of the power")),
    "height": (say("And its mast height"), say("Unit of the height")),
}


def pick_towers(work: Workspace) -> None:
    st.caption(tell("A regulator's list for a whole state will do. Towers that are too far away are left out."))
    downloads.offer(work, "existing", say("Download Anatel's towers"))
    list_files(work, "existing", pick_columns=_tower_rows)
    with st.container(gap="xsmall"):
        towers = work.town.existing
        if work.town.aim != "today":
            pick_network(work)
        if towers is not None and towers.source and public_data.can_get(work.town, "existing"):
            st.caption(words.plain(towers.source))
            downloads.download_button(work, say("Renew the list"), ["existing"], renew=True)


def pick_network(work: Workspace) -> None:
    """The operator and the generation whose towers count, if the list gives them."""
    towers = work.town.existing
    if towers is None or towers.networks is None:
        return
    operator = of_town(work, "operator", towers.operator, lambda town, new: with_network(town, new, towers.generation))
    generation = of_town(
        work, "generation", towers.generation, lambda town, new: with_network(town, towers.operator, new)
    )
    with st.container(horizontal=True, gap="xsmall"):
        if len(towers.networks.operator_names) > 1 or towers.operator:
            optional_choice(say("Operator"), operator, towers.networks.operator_names, say("All operators"))
        if towers.networks.generations.any():
            optional_choice(say("Generation"), generation, GENERATIONS, say("Any"), width=100)


def pick_people(work: Workspace) -> None:
    st.caption(tell("With a table of where people live, shares and gaps count people instead of land."))
    st.caption(tell("A file of lines, such as highways, counts by its kilometres."))
    downloads.offer(work, "demand", say("Download IBGE's homes and schools"))
    list_files(work, "demand", pick_columns=_people_columns)


def pick_sites(work: Workspace) -> None:
    st.caption(tell("With a list of sites, such as rooftops, new stations stand only on those."))
    list_files(work, "sites", pick_columns=_site_columns)


def _tower_rows(work: Workspace, file: ListFile, rows: Located) -> None:
    columns = dict(rows.filter_columns)
    if has_radio_columns(rows):
        hint = tell("The mast, power, frequency and direction of each sector, as the file gives them.")
        control(st.checkbox, words.input_label("own-radios"), of_columns(work, file, "own_radios"), help=hint)
    columns.pop(operator_column(rows) or "", None)
    if columns:
        label = say("Keep only some rows, by")
        optional_choice(label, of_columns(work, file, "keep_by"), list(columns), say("No other column"))
    if values := columns.get(file.columns.keep_by or ""):
        bound = of_columns(work, file, "values")
        control(st.multiselect, say("Values to keep"), bound, values, placeholder=tell("All of them"), select_all=False)


def offer_own_radios(work: Workspace) -> None:
    """Says so if a list of towers has heights, powers or directions that are not in use."""
    for file in work.town.files_of("existing"):
        if file.reading.located and not file.columns.own_radios and has_radio_columns(file.reading.located):
            unused = say("The heights, powers and directions in {file} are not in use.", file=file.name)
            st.caption(words.coloured("orange", words.plain(unused)))
            use = partial(with_columns, file_id=file.id, own_radios=True)
            said = changed(words.input_label("own-radios"))
            button(say("Use them"), later, "", work.do, use, said, key=f"own-radios-{file.id}")


def _people_columns(work: Workspace, file: ListFile, rows: Located) -> None:
    if work.town.demand and work.town.demand.is_roads:
        return
    if PEOPLE_COLUMN not in rows.table:
        bound = of_columns(work, file, "weight")
        optional_choice(words.input_label("weight"), bound, rows.numeric_columns, say("None: each row is one person"))
    control(st.checkbox, say("Count only the people inside the boundary"), of_columns(work, file, "inside"))


def _site_columns(work: Workspace, file: ListFile, rows: Located) -> None:
    optional_choice(say("Column with the cost"), of_columns(work, file, "cost"), rows.numeric_columns, say("None"))
    for measure, (label, unit_label) in _SITE_COLUMNS.items():
        optional_choice(label, of_columns(work, file, measure), rows.numeric_columns, say("None"))
        if (column := getattr(file.columns, measure)) and lacks_unit(rows, column, measure):
            unit = of_columns(work, file, f"{measure}_unit")
            optional_choice(unit_label, unit, SITE_MEASURES[measure].symbols, say("The file does not say. Choose one"))


def towers_in_use(town: Town) -> str:
    count = len(town.near_towers or ()) + len(town.rules.existing)
    if count:
        return say_n("{n:,} tower is there or nearby.", "{n:,} towers are there or nearby.", count)
    return say("None of the towers is near enough to matter.") if town.has_towers else ""
