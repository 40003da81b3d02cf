"""Using the pages with no browser."""

import json
import time
from functools import partial

from erbcore.work.actions import with_form, with_ready_list

PAGES = ["plan", "rules", "signal", "traffic", "compare", "share", "method", "work"]


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()


def named(widgets, name):
    """The one control of that name, or of a file's choice that ends so."""
    (found,) = (widget for widget in widgets if f".{widget.key.partition('--')[0]}".endswith(f".{name}"))
    return found


def type_in(app, name, typed):
    named(app.text_input, name).set_value(str(typed)).run()


def pick_town(app, label):
    named(app.selectbox, "town").select(label).run()


def upload(app, label, name, data):
    next(box for box in app.file_uploader if box.label == label).set_value((name, data, "text/plain")).run()


def edit(app, table, cells):
    """AppTest cannot type into a table, so this sends what a browser would."""
    key = f"{table}-{app.session_state.get(f'{table}-edits', 0)}"
    states = app._tree.get_widget_states()
    state = states.widgets.add()
    state.id = next(frame.proto.id for frame in app.dataframe if frame.proto.id.endswith(key))
    state.string_value = json.dumps({"edited_rows": cells, "added_rows": [], "deleted_rows": []})
    app._run(states)


def fill_form(work, **values):
    values = {"is_range_typed": True} | values if "range" in values else values
    assert work.do(partial(with_form, **values), "")


def run_until(app, is_done):
    for _ in range(1200):
        if is_done():
            return
        time.sleep(0.1)
        app.run()
    raise TimeoutError


def give(work, kind, listed):
    assert work.do(partial(with_ready_list, kind=kind, name="1", listed=listed), "")
