"""The package's source files, by module name."""

from pathlib import Path

import upmsp

_ROOT = Path(upmsp.__file__).parent
MODULES = {
    ".".join(path.relative_to(_ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(_ROOT.rglob("*.py"))
}
