from erbcore.language.message import tell
from erbcore.ui.controls import kept
from erbcore.ui.rules.tables import rule_tables
from erbcore.ui.rules.tools import RuleTools, rules_file
from erbcore.ui.shell import controls_and_result, open_page, page_link

work = open_page()
tools = kept(f"rule-tools-{work.key}", RuleTools)
controls, result = controls_and_result()

with controls:
    tools.show_controls(work)
    rules_file(work)
    if work.town.rules or work.town.has_towers:
        page_link("plan", tell("Plan with these"))

with result:
    tools.show_map(work)
    rule_tables(work)
