"""`python -m tests.benchmarks [NAME ...]` prints the tables of docs/benchmarks.md."""

import sys
from importlib import import_module

from tests.benchmarks.measure import MissingDataError

BENCHMARKS = {
    "growth": ["stations", "threads", "vertices", "time_limits"],
    "against_earlier": ["gaps", "large_lists", "honeycomb", "start_up", "country"],
    "building": ["against_highs", "whole_state", "hilly_towns"],
    "load": ["load"],
    "overruns": ["overruns"],
    "many_towers": ["many_towers"],
    "national_list": ["national_list", "long_list", "national_mesh"],
    "who_lacks_signal": ["who_lacks_signal"],
    "terrain": ["signal_map", "sector_map", "hilly_plan"],
    "traffic": ["capacity", "channels"],
    "against_paper": ["time_to_match", "paper_sizes"],
    "dragging": ["drag"],
    "against_spopt": ["p_center", "health_units"],
}

known = {name: module for module, names in BENCHMARKS.items() for name in names}
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"No benchmark is called {', '.join(unknown)}. Choose from: {', '.join(known)}.")
for name in sys.argv[1:] or known:
    print(f"## {name}\n", flush=True)
    try:
        getattr(import_module(f"tests.benchmarks.{known[name]}"), name)()
    except MissingDataError as reason:
        print(f"{reason}\n")
