"""What the benchmarks share."""

import compileall
import json
import os
import subprocess
import sys
import time
from pathlib import Path

# A child inherits its parent's peak memory, so a parent that has loaded nothing does the measuring.
_MEASURER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stderr=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


ROOT = Path(__file__).parents[2]


def versions():
    """This checkout, and the copy of an earlier release that ERB_EARLIER names. Both get bytecode, as from pip."""
    roots = {"Now": ROOT} | ({"Earlier": Path(path)} if (path := os.environ.get("ERB_EARLIER")) else {})
    for root in roots.values():
        compileall.compile_dir(root / "erbcore", quiet=1)
    return roots


def run_erb(*words, root=ROOT, **settings):
    """Runs the command. Returns its JSON, its wall seconds and the peak memory of its largest process in MB."""
    command = [sys.executable, "-c", _MEASURER, sys.executable, "-m", "erbcore", *map(str, words), "--json"]
    done, seconds = timed(subprocess.run, command, capture_output=True, check=True, cwd=root, env=os.environ | settings)
    return json.loads(done.stdout), seconds, int(done.stderr) / 1024


def timed(function, *arguments, **options):
    began = time.perf_counter()
    result = function(*arguments, **options)
    return result, time.perf_counter() - began


def print_table(headings, rows):
    print("| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


class MissingDataError(Exception):
    pass


def real_points():
    if not os.environ.get("ERB_TEST_DATA"):
        raise MissingDataError("Skipped: ERB_TEST_DATA does not name the folder of real files.")
    return Path(os.environ["ERB_TEST_DATA"], "points")
