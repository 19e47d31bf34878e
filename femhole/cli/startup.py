"""A quicker start for the command's own process."""

import sys
from importlib import util
from typing import Any

# SciPy copies NumPy's whole namespace, and scikit-fem imports SciPy's solvers. A short run has no use for these, and
# would spend a tenth of its time loading them.
_SELDOM_USED = (
    *(f"numpy.{name}" for name in ("f2py", "testing", "random", "fft", "ctypeslib", "char", "strings")),
    *(f"scipy.sparse.{name}" for name in ("csgraph", "linalg")),
)


def defer_imports() -> None:
    """Leave the parts of libraries that femhole seldom uses unloaded, until something reads from them."""
    for name in _SELDOM_USED:
        spec = None if name in sys.modules else util.find_spec(name)
        if spec and name not in sys.modules:
            module = sys.modules[name] = util.module_from_spec(spec)
            _load_when_read(module)
            parent, _, own = name.rpartition(".")
            setattr(sys.modules[parent], own, module)


def _load_when_read(module: Any) -> None:
    # The standard `LazyLoader` loads at the next `import` statement already, before Python 3.13.
    def read(attribute: str) -> Any:
        del module.__getattr__
        module.__spec__.loader.exec_module(module)
        return getattr(module, attribute)

    module.__getattr__ = read
