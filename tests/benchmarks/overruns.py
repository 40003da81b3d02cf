"""How far each kind of question runs past its time limit, and past a stop."""

import threading

import erbcore
from tests import questions, shapes
from tests.benchmarks.measure import print_table, timed

LIMIT = 2


def overruns():
    regions = [erbcore.read_region(shapes.awkward(land)) for land in ("specks", "sliver", "ring")]
    regions.append(erbcore.sample_region("São Paulo"))

    def past_a_stop(region, question):
        stop = threading.Event()
        threading.Timer(LIMIT, stop.set).start()
        return timed(erbcore.solve, region, effort="thorough", stop=stop, **question)[1]

    def row(kind):
        asked = [questions.asked(kind, region, listed=2000, in_a_set=200) for region in regions]
        erbcore.solve(regions[0], time_limit=0.01, **asked[0])
        seconds = [timed(erbcore.solve, r, time_limit=LIMIT, **q)[1] for r, q in zip(regions, asked, strict=True)]
        return kind, *(f"{max(0, s - LIMIT):.2f} s" for s in (*seconds, past_a_stop(regions[-1], asked[-1])))

    print_table(["Question", "Specks", "Sliver", "Ring", "São Paulo", "São Paulo, stopped"], map(row, questions.KINDS))
