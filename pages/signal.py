from erbcore.ui.shell import controls_and_result, open_page
from erbcore.ui.signal.view import SignalView
from erbcore.ui.workspace import kept

work = open_page()
view = kept("signal", SignalView)
controls, result = controls_and_result(answer_first=True)

with controls:
    view.show_controls(work)

with result:
    view.show_result(work)
