import os
import shutil
import subprocess
import sys
from pathlib import Path

import upmsp

PROGRAM = "import upmsp.caller; print(upmsp.caller.call(1))"


def test_a_cached_kernel_follows_a_change_to_a_function_that_it_calls(tmp_path):
    package = tmp_path / "upmsp"
    package.mkdir()
    shutil.copy(Path(upmsp.__file__).with_name("jit.py"), package)
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(
        "from upmsp.callee import step\nfrom upmsp.jit import kernel\n@kernel\ndef call(x):\n    return step(x)\n"
    )
    environment = os.environ | {"UPMSP_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    for step in (1, 2):
        source = f"from upmsp.jit import routine\n@routine\ndef step(x):\n    return x + {step}\n"
        (package / "callee.py").write_text(source)
        output = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment)
        assert int(output) == 1 + step
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 2
