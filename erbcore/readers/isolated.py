"""Runs a reader in a child process, so that one that crashes or hangs costs a message and not the server."""

import os
import pickle
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from erbcore.language.message import say
from erbcore.model.errors import ErbError, InputError
from erbcore.readers import limits

Result = TypeVar("Result")


def run_isolated(reader: Callable[..., Result], *arguments: Any, seconds: float = limits.READ_SECONDS) -> Result:
    """`reader(*arguments)`, which must be importable and take and return what pickles."""
    # The parent owns the scratch folder, so it goes even when the child is killed.
    with tempfile.TemporaryDirectory(prefix="erb-") as scratch:
        settings = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), scratch) | {"PYTHONPATH": os.pathsep.join(sys.path)}
        answer = Path(scratch, "answer")
        try:
            child = subprocess.run(
                # Without -P, a random.py in the working folder would stand in for Python's own.
                [sys.executable, "-P", "-m", __name__, answer],
                input=pickle.dumps((reader, arguments)),
                env=os.environ | settings | {"PROJ_NETWORK": "OFF"},
                timeout=seconds,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                say(
                    "Reading the file took more than {seconds:g} seconds and was stopped. "
                    "Simplify it, or export only the municipality.",
                    seconds=seconds,
                )
            ) from None
        if child.returncode:
            raise InputError(
                say("The file could not be read: it is probably damaged. Export it again, or in another format.")
            )
        outcome = pickle.loads(answer.read_bytes())
    if isinstance(outcome, ErbError):
        raise outcome
    return outcome


def _serve(answer: Path) -> int:
    try:
        reader, arguments = pickle.load(sys.stdin.buffer)
        outcome = reader(*arguments)
    except ErbError as error:
        outcome = error
    except Exception:
        traceback.print_exc()
        return 1
    answer.write_bytes(pickle.dumps(outcome))
    return 0


if __name__ == "__main__":
    sys.exit(_serve(Path(sys.argv[1])))
