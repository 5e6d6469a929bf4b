"""What the numba types of solutions and runs both need of numba's interface for extensions."""

import functools
from typing import Any, cast

from numba import extending, types
from numba.core import cgutils

from upmsp.fingerprint import kernel_fingerprint

# Without `strict`, an implementation may have annotations that its typing function lacks.
overload_method = functools.partial(cast(Any, extending.overload_method), strict=False)
overload_attribute = functools.partial(cast(Any, extending.overload_attribute), strict=False)
OBJECT = types.MemInfoPointer(types.byte)  # A counted reference to a Python object.


def versioned(name: str, module: str) -> str:
    """Return a type's name with a hash of its code, so that an upgrade renews users' functions with `cache=True`."""
    return f"{name}({kernel_fingerprint(f'upmsp.toolkit.{module}')})"


def reference_to(python_object: Any, c: Any) -> Any:
    """Emit the code that makes a counted reference to a Python object, and return it."""
    return c.pyapi.nrt_meminfo_new_from_pyobject(c.builder.bitcast(python_object, cgutils.voidptr_t), python_object)


def unbox_attribute(kind: Any, owner: Any, name: str, python: Any) -> Any:
    """Emit the code that takes an attribute of a Python object through numba's `python` API, and return its value."""
    attribute = python.object_getattr_string(owner, name)
    value = python.to_native_value(kind, attribute).value
    python.decref(attribute)
    return value
