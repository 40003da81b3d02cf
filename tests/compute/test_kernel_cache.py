import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
KERNEL = "from erbcore.compute.compiled import kernel\n{imports}\n@kernel\ndef {name}(x):\n    return {value}\n"
CALL = "from outer import outer; print([outer(2), outer(0.5), sum(outer.stats.cache_hits.values())])"
COMPILED, LOADED = [7, 2.5, 0], [7, 2.5, 2]


@pytest.fixture
def call(tmp_path):
    """Runs a kernel that calls one in another file. Gives its two answers, and how many came from the cache."""
    for folder in ("package", "home", "temp", "work"):
        (tmp_path / folder).mkdir()
    (tmp_path / "package/inner.py").write_text(KERNEL.format(imports="", name="inner", value="3 * x"))
    (tmp_path / "package/outer.py").write_text(
        KERNEL.format(imports="from inner import inner", name="outer", value="inner(x) + 1")
    )
    settings = {key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    settings |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temp")}
    settings["PYTHONPATH"] = os.pathsep.join(map(str, (tmp_path / "package", ROOT)))

    def run(first=""):
        command = [sys.executable, "-B", "-c", f"{first}\n{CALL}"]
        done = subprocess.run(command, env=settings, cwd=tmp_path / "work", capture_output=True, text=True, check=False)
        assert (done.returncode, done.stderr) == (0, "")
        return json.loads(done.stdout)

    return run


@pytest.mark.slow
def test_a_damaged_cache_mends_itself(call, tmp_path):
    assert call() == COMPILED
    damages = [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:400] + bytes(400) + data[800:],  # still a pickle, but no longer machine code
    ]
    for damage in damages:
        for path in tmp_path.glob("package/__pycache__/*"):
            path.write_bytes(damage(path.read_bytes()))
        assert call() == COMPILED
    assert call() == LOADED


@pytest.mark.slow
def test_a_kernel_follows_a_change_in_one_that_it_calls(call, tmp_path):
    call()
    (tmp_path / "package/inner.py").write_text(KERNEL.format(imports="", name="inner", value="5 * x"))
    assert call() == [11, 3.5, 0]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows always has a folder for the user")
@pytest.mark.slow
def test_a_read_only_install_with_no_home_folder(call, tmp_path):
    # A file in a folder's place stops even root, whom permissions do not.
    (tmp_path / "home").rmdir()
    for blocked in ("home", "package/__pycache__"):
        (tmp_path / blocked).touch()
    assert [call(), call()] == [COMPILED, LOADED]
    (private,) = (tmp_path / "temp").iterdir()
    private.chmod(0o777)
    assert call() == COMPILED, "code that anyone could have written must not be loaded"
    assert not list((tmp_path / "work").iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
@pytest.mark.slow
def test_a_full_disk_costs_only_a_compilation(call):
    full = "import numba, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert [call(full), call(), call()] == [COMPILED, COMPILED, LOADED]
