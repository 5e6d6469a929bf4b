import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import upmsp
from tests.sweeps import sampled

PROGRAM = "from upmsp.caller import call; print(call(1), len(call.stats.cache_hits))"


@pytest.fixture
def call(tmp_path):
    """Runs a kernel that adds `step` to 1 in a new process. Gives the answer, and 1 if it came from the cache."""
    package = tmp_path / "upmsp"
    (package / "compiled").mkdir(parents=True)
    for name in ("compiled/jit.py", "fingerprint.py"):
        shutil.copy(Path(upmsp.__file__).parent / name, package / name)
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(
        "from upmsp.callee import step\nfrom upmsp.compiled.jit import kernel\n"
        "@kernel\ndef call(x):\n    return step(x)\n"
    )
    caches = {"UPMSP_CACHE": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": str(tmp_path / "second")}
    environment = os.environ | caches | {"PYTHONDONTWRITEBYTECODE": "1"}

    def call(step):
        source = f"from upmsp.compiled.jit import routine\n@routine\ndef step(x):\n    return x + {step}\n"
        (package / "callee.py").write_text(source)
        output = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment)
        return tuple(map(int, output.split()))

    return call


def test_a_cached_kernel_follows_a_change_to_a_function_that_it_calls(call, tmp_path):
    assert [call(1), call(2)] == [(2, 0), (3, 0)]
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 2


@pytest.mark.parametrize("pattern", sampled(["*.nbi", "*.nbc"], "*.nbc"))
def test_an_empty_or_damaged_cache_file_is_rebuilt(call, tmp_path, pattern):
    call(1)
    (file,) = (tmp_path / "cache").rglob(pattern)
    whole = file.read_bytes()
    for damaged in (b"", whole[:200] + bytes(64) + whole[264:]):
        file.write_bytes(damaged)
        assert call(1) == (2, 0)
    assert call(1) == (2, 1)


def test_a_shared_folder_that_cannot_be_written_never_leads_to_old_code(call, tmp_path):
    call(1), call(2)
    for folder in list((tmp_path / "cache").iterdir()):
        shutil.rmtree(folder)
        folder.touch()  # A file in its place stops root too.
    assert [call(1), call(2), call(2)] == [(2, 0), (3, 0), (3, 1)]
    assert not list((tmp_path / "upmsp").rglob("*.nbi"))
