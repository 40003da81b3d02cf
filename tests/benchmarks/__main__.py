"""`python -m tests.benchmarks [NAME ...]` prints the figures of docs/benchmarks.md."""

import sys
from importlib import import_module

from tests.benchmarks.measure import MissingDataError

BENCHMARKS = {
    "who_lacks_signal": ["who_lacks_signal"],
    "building": ["whole_state", "hilly_towns", "against_highs"],
    "against_earlier": ["target", "start_up", "gaps", "large_lists", "honeycomb", "country"],
    "dragging": ["drag"],
    "terrain": ["hilly_plan", "signal_map", "sector_map"],
    "many_towers": ["many_towers"],
    "national_list": ["national_list", "long_list", "national_mesh"],
    "growth": ["stations", "threads", "vertices", "time_limits"],
    "against_paper": ["time_to_match", "paper_sizes"],
    "against_spopt": ["p_center", "health_units"],
    "traffic": ["capacity", "channels"],
    "load": ["load"],
    "overruns": ["overruns"],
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
