"""Compiles femhole's kernels as it is installed. Without a C++ compiler the install goes on without them."""

import runpy
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Kernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        build = runpy.run_path(str(Path(self.root, "femhole", "kernels", "build.py")))["build"]
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            build()
        elif libraries := build(Path(self._scratch.name)):
            build_data["force_include"] |= {str(path): f"femhole/kernels/{path.name}" for path in libraries}
            system = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data |= {"pure_python": False, "tag": f"py3-none-{system}"}

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
