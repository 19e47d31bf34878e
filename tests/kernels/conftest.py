"""Every build that this processor can run is held to the NumPy code that it stands in for."""

import os
import shutil

import pytest

import femhole as fh
from femhole import kernels
from femhole.kernels.build import BUILDS


@pytest.fixture(scope="module", params=BUILDS)
def build(request):
    """One build is in use throughout."""
    if os.name != "posix" or not shutil.which("c++"):
        pytest.skip("there is no C++ compiler")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FEMHOLE_KERNELS", "")
        assert kernels.library(), "the kernels are out of date; run femhole/kernels/build.py"
        patch.setenv("FEMHOLE_KERNELS", request.param)
        try:
            kernels.library()
        except fh.InputError:
            pytest.skip(f"this processor cannot run {request.param}")
        yield request.param


@pytest.fixture(scope="module")
def both(build):
    """Gives what a function gives with the kernels, and without them."""

    def twice(function):
        with pytest.MonkeyPatch.context() as patch:
            compiled = function()
            patch.setenv("FEMHOLE_KERNELS", "off")
            return compiled, function()

    return twice
