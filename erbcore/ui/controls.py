"""Controls that show a value and report a change, but own nothing."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from erbcore.language.message import say, tell, text
from erbcore.ui.voice import voiced
from erbcore.work.actions import with_form
from erbcore.work.workspace import Workspace

State = TypeVar("State")


class Bound(NamedTuple):
    """A control's name, the value that it shows, and what to call with the person's new value and the label."""

    name: str
    value: Any
    change: Callable[[Any, str], object]


def of_town(work: Workspace, name: str, value: Any, action: Callable[..., Any]) -> Bound:
    """`action` takes the town and the new value."""
    key = work.key

    def change(new: Any, label: str) -> None:
        work.do(lambda town: action(town, new), changed(label), key)

    return Bound(name, value, change)


def of_form(work: Workspace, name: str) -> Bound:
    """Shows the value that is in effect, where the town has to adjust the form's."""
    town = work.town
    value = getattr(town if name in ("ask", "target") else town.form, name)
    return of_town(work, name, value, lambda town, new: with_form(town, **{name: new}))


def of_view(view: object, name: str) -> Bound:
    """For how a page is being looked at, which is no part of the work."""
    return Bound(f"{type(view).__name__}.{name}", getattr(view, name), lambda new, _: setattr(view, name, new))


def changed(label: str) -> str:
    return say("Changed “{label}”.", label=label)


def kept(key: str, make: Callable[[], State]) -> State:
    """This tab's own object under a key, made on first use."""
    if key not in st.session_state:
        st.session_state[key] = make()
    return st.session_state[key]


@dataclass
class _Shown:
    turn: int = 0
    value: Any = None
    look: Any = None


def control(widget: Callable[..., Any], label: str, bound: Bound, *arguments: Any, **options: Any) -> None:
    """Draw a widget that calls `bound.change` when the person changes it, and at no other time.

    A browser may send a widget's old value late, or its default if it draws the widget late. So a value that changes
    in any other way gets a new widget, the default is always the value, and what an old widget sends is ignored.
    """
    shown = kept(f"shown-{bound.name}", _Shown)
    # A browser knows a list's options by their words.
    look = text(label), [list(map(options.get("format_func", str), listed[:50])) for listed in arguments]
    if (shown.value, shown.look) != (bound.value, look):
        shown.turn += 1
        shown.value = bound.value
        shown.look = look
    turn = shown.turn
    key = f"{bound.name}--{turn}"

    def report() -> None:
        new = st.session_state[key]
        new = tuple(new) if isinstance(new, list) else new
        if turn == shown.turn and new != shown.value:
            shown.value = new
            bound.change(new, label)

    widget(text(label), *arguments, key=key, on_change=voiced(report), **_default(widget, arguments, bound), **options)


def _default(widget: Callable[..., Any], arguments: tuple[Any, ...], bound: Bound) -> dict[str, Any]:
    parameters = inspect.signature(widget).parameters
    if "index" in parameters:
        return {"index": arguments[0].index(bound.value) if bound.value in arguments[0] else None}
    value = list(bound.value) if isinstance(bound.value, tuple) else bound.value
    return {"default" if "default" in parameters else "value": value}


def choice(widget: Callable[..., Any], label: str, bound: Bound, labels: Mapping[Any, str], **options: Any) -> None:
    # Worded now, since Streamlit also asks for the labels outside the script's run.
    worded = {option: text(words) for option, words in labels.items()}
    control(widget, label, bound, list(labels), format_func=worded.__getitem__, **options)


def optional_choice(label: str, bound: Bound, names: Sequence[str], none: str, **options: Any) -> None:
    """One of some names, or none of them, which is an option that says `none`."""
    as_option = Bound(bound.name, bound.value or "", lambda new, label: bound.change(new or None, label))
    choice(st.selectbox, label, as_option, {"": none} | {name: name for name in names}, **options)


def button(label: str, press: Callable[..., object], *arguments: Any, **options: Any) -> None:
    def pressed() -> None:
        press(*arguments)

    st.button(text(label), on_click=voiced(pressed), **options)


def later(doing: str, act: Callable[..., object], *arguments: Any) -> None:
    """Leave an action for the start of the run, where it can show a spinner and follows every other change."""
    st.session_state.setdefault("waiting", []).append((doing, partial(act, *arguments)))


def run_waiting(work: Workspace) -> None:
    waiting = st.session_state.setdefault("waiting", [])
    with st.container(key="waiting"), work.lock:
        while waiting:
            doing, act = waiting[0]
            with st.spinner(text(doing) or tell("Working")):
                try:
                    act()
                except Exception:
                    waiting.pop(0)
                    raise
                # Not sooner: if a newer run breaks in before the action, that run must find it.
                waiting.pop(0)
