"""A quicker start for the command's own process."""

import sys
from importlib import util

# SciPy copies NumPy's whole namespace, and so would load these too, which takes a twentieth of a short run.
_SELDOM_USED = ("f2py", "testing")


def defer_imports() -> None:
    """Leave the parts of NumPy that femhole has no use for unloaded until something reads from them."""
    import numpy

    for name in _SELDOM_USED:
        if f"numpy.{name}" not in sys.modules and (spec := util.find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
