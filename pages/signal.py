from erbcore.ui.shell import controls_and_result, open_page
from erbcore.ui.signal.ground import GroundView
from erbcore.ui.signal.view import SignalView
from erbcore.ui.workspace import kept

work = open_page()
view = kept("signal", SignalView)
controls, result = controls_and_result(answer_first=True)

with controls:
    view.show_controls(work)

with result:
    if work.plan and work.plan.terrain:
        kept("ground", GroundView).show(work.plan, work.is_stale)
    view.show_result(work)
