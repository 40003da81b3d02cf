import streamlit as st

from erbcore.ui.rule_tables import rule_tables
from erbcore.ui.rule_tools import RuleTools, rule_problems, rules_file
from erbcore.ui.shell import open_page, page_link
from erbcore.ui.workspace import kept

work = open_page()
tools = kept(f"rule-tools-{work.region.fingerprint}", RuleTools)
controls, result = st.columns([1, 3], gap="medium")

with controls:
    tools.show_controls(work)
    rules_file(work)
    rule_problems(work)
    if work.rules:
        page_link("plan", "Plan with these rules")

with result:
    tools.show_map(work)
    rule_tables(work)
