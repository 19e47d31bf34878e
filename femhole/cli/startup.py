"""A quicker start for the command's own process."""

import sys
import threading
from importlib import util
from typing import Any

# SciPy copies NumPy's whole namespace, and so would load the first two. Of scikit-fem a case needs only the elements,
# while the package itself imports SciPy's solvers. Together they take a sixth of a short run.
_SELDOM_USED = ("numpy.f2py", "numpy.testing", "skfem")


def defer_imports() -> None:
    """Leave the parts of libraries that femhole seldom uses unloaded, until something reads from them."""
    for name in _SELDOM_USED:
        if name not in sys.modules and (spec := util.find_spec(name)):
            module = sys.modules[name] = util.module_from_spec(spec)
            _load_when_read(module)
            parent, _, own = name.rpartition(".")
            if parent:
                setattr(sys.modules[parent], own, module)


def _load_when_read(module: Any) -> None:
    # The standard `LazyLoader` loads at the next `import` statement already, before Python 3.13.
    lock, unloaded = threading.RLock(), [module]

    def read(attribute: str) -> Any:
        with lock:
            if unloaded:
                module.__spec__.loader.exec_module(unloaded.pop())
        if attribute in vars(module):
            return vars(module)[attribute]
        raise AttributeError(f"module {module.__name__!r} has no attribute {attribute!r}")

    module.__getattr__ = read
