"""How far each kind of question runs past its time limit, and past a stop."""

import contextlib
import threading

import erbcore
from tests import hills, questions, shapes
from tests.benchmarks.measure import print_table, timed

LIMIT = 2
KINDS = [*questions.KINDS, "hills budget", "hills range", "capacity budget", "capacity range"]
KINDS += ["hills capacity budget", "hills capacity range", "hills capacity list range"]


def _asked(kind, region):
    """The keywords for `solve`."""
    if kind in questions.KINDS:
        return questions.asked(kind, region, listed=2000, in_a_set=200)
    people = questions.asked("people", region, listed=4000)
    question = {"range": people["range"] / 2, "demand": people["demand"]}
    question |= {"stations": 40} if "budget" in kind else {"target": 60}
    if "hills" in kind:
        question["terrain"] = hills.terrain_around(region)
    if "capacity" in kind:
        question["capacity"] = people["demand"].total / 250
    if "list" in kind:
        question["sites"] = questions.asked("list range", region, listed=2000)["sites"]
    return question


def _seconds(region, **question):
    """A search that has no plan yet when it must end says so, which is an answer too."""

    def search():
        with contextlib.suppress(erbcore.InfeasibleError):
            erbcore.solve(region, **question)

    return timed(search)[1]


def overruns():
    regions = [erbcore.read_region(shapes.awkward(land)) for land in ("specks", "sliver", "ring")]
    regions.append(erbcore.sample_region("São Paulo"))

    def past_a_stop(region, question):
        stop = threading.Event()
        threading.Timer(LIMIT, stop.set).start()
        return _seconds(region, effort="thorough", stop=stop, **question)

    def row(kind):
        asked = [_asked(kind, region) for region in regions]
        _seconds(regions[0], time_limit=0.01, **asked[0])
        seconds = [_seconds(r, time_limit=LIMIT, **q) for r, q in zip(regions, asked, strict=True)]
        return kind, *(f"{max(0, s - LIMIT):.2f} s" for s in (*seconds, past_a_stop(regions[-1], asked[-1])))

    print_table(["Question", "Specks", "Sliver", "Ring", "São Paulo", "São Paulo, stopped"], map(row, KINDS))
