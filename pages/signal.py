from erbcore.ui.controls import kept
from erbcore.ui.shell import controls_and_result, open_page
from erbcore.ui.signal.ground import GroundView
from erbcore.ui.signal.view import pick_equipment, show_reach

work = open_page()
controls, result = controls_and_result(answer_first=True)

with controls:
    pick_equipment(work)

with result:
    if work.town.plan and work.town.plan.terrain:
        kept(f"ground-{work.key}", GroundView).show(work.town, work.town.plan)
    show_reach(work)
