from erbcore.language.message import tell
from erbcore.ui.rules.tables import rule_tables
from erbcore.ui.rules.tools import RuleTools, rule_problems, rules_file
from erbcore.ui.shell import controls_and_result, open_page, page_link
from erbcore.ui.workspace import kept

work = open_page()
tools = kept(f"rule-tools-{work.project.key}", RuleTools)
controls, result = controls_and_result()

with controls:
    tools.show_controls(work)
    rules_file(work)
    rule_problems(work)
    if work.rules or work.project.has_towers:
        page_link("plan", tell("Plan with these"))

with result:
    tools.show_map(work)
    rule_tables(work)
