"""Compiled loops for the work that Newton's method repeats. They are optional: each has a counterpart in NumPy.

The kernels trust their arguments, so every array goes to them through `doubles` or `integers`, with its shape.
"""

import ctypes
import os
from functools import cache
from typing import Any

import numpy as np

from femhole.arrays import Array
from femhole.errors import InputError
from femhole.kernels.build import BUILDS, HERE, file_names

_KINDS: dict[str, Any] = {"i": ctypes.c_int, "d": ctypes.c_double, "p": ctypes.c_void_p, "-": None}
_view: Any = (ctypes.c_char * 0).from_buffer
# What each gives, and then what it takes: an integer, a double or a pointer.
_SIGNATURES = {
    "analyse": "p ipp",
    "factorise": "i pp",
    "substitute": "- ppp",
    "release": "- p",
    "strains": "- pppp pp",
    "add_forces": "- pppp pp",
    "add_products": "- pppp pipp",
    "add_stiffness": "- pppp pipdpp",
    "find_slots": "- iipippp",
    "linearise_contact": "d iipppp pppp dd pppp",
    "add_contact_product": "- iipppp ppp",
    "update_points": "i pipip ii ppppppp pppppp",
}


def library() -> Any:
    """The build that suits this processor, or that FEMHOLE_KERNELS names. None if they are not built, or are `off`."""
    return _load(os.environ.get("FEMHOLE_KERNELS", "").lower())


@cache
def _load(wanted: str) -> Any:
    if wanted == "off":
        return None
    files = {build: str(HERE / name) for build, name in file_names().items()}
    try:
        usable = list(BUILDS)[: ctypes.CDLL(files["plain"]).best_build() + 1]
        found = ctypes.CDLL(files[wanted if wanted in usable else usable[-1]])
    except OSError:
        usable, found = [], None
    if wanted and wanted not in usable:
        raise InputError(f"FEMHOLE_KERNELS: `{wanted}` cannot run here; unset it, or use {', '.join([*usable, 'off'])}")
    for name, signature in _SIGNATURES.items() if found else ():
        function = getattr(found, name)
        function.restype, *function.argtypes = (_KINDS[letter] for letter in signature.replace(" ", ""))
    return found


def in_use() -> Any:
    """The `library`, for what was set up to use one. A model keeps its kernels if they are switched off under it."""
    return library() or _load("")


def call(name: str, *arguments: Any, of: Any = None) -> Any:
    """Call a kernel, by default `of` the library in use, with each array as a pointer."""
    function = getattr(of or in_use(), name)
    return function(*[_address(each) if isinstance(each, np.ndarray) else each for each in arguments])


def _address(array: Array) -> int:
    try:
        return ctypes.addressof(_view(array))  # Four times as fast as NumPy's way, but only for what may be written.
    except TypeError:
        return array.ctypes.data


def doubles(array: Array, *shape: int) -> Array:
    return _laid_out(array, np.float64, shape)


def integers(array: Array, *shape: int) -> Array:
    return _laid_out(array, np.intc, shape)


def _laid_out(array: Array, kind: type, shape: tuple[int, ...]) -> Array:
    if array.shape != shape:
        raise ValueError(f"an array of shape {shape} is needed, not {array.shape}")
    return np.ascontiguousarray(array, kind)
