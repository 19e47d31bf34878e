"""Compiles the kernels. Installing does it; after editing them in a checkout, run this file.

The installer loads this file by itself, so it uses the standard library alone.
"""

import os
import platform
import sys
import zlib
from pathlib import Path

HERE = Path(__file__).parent
BUILDS = {"plain": "", "avx2": "-mavx2 -mfma", "avx512": "-mavx2 -mfma -mavx512f -mavx512vl"}
"""The flags for each kind of processor. All are built, since a cluster's machines may share one install."""
_FLAGS = "-std=c++17 -O3 -ffp-contract=fast -fno-math-errno -fvisibility=hidden -fPIC -shared"


def file_names() -> dict[str, str]:
    """Each build's file. Its name holds a checksum of the sources and flags, so a stale one is never loaded."""
    sources = sorted(path for path in HERE.iterdir() if path.suffix in (".cpp", ".h"))
    checksum = zlib.crc32(b"".join(path.read_bytes() for path in sources) + repr((_FLAGS, BUILDS)).encode())
    return {build: f"{build}-{checksum:08x}.so" for build in BUILDS}


def build(folder: Path = HERE) -> list[Path]:
    """The libraries in `folder`, compiled unless they are there. If that fails it says why, and gives none."""
    import shlex
    import subprocess
    import tempfile
    from concurrent.futures import ThreadPoolExecutor

    names = file_names()
    wanted = list(BUILDS) if platform.machine() == "x86_64" else ["plain"]
    compiler = shlex.split(os.environ.get("CXX") or "c++")

    def compiled(kind: str) -> Path:
        if not (library := folder / names[kind]).exists():
            # It appears whole or not at all, to whatever else is running from this folder.
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                flags, made = f"{_FLAGS} {BUILDS[kind]}".split(), Path(scratch, library.name)
                command = [*compiler, *flags, *map(str, sorted(HERE.glob("*.cpp"))), "-o", str(made)]
                subprocess.run(command, check=True, capture_output=True, text=True, errors="replace")
                made.replace(library)
        return library

    try:
        if os.name != "posix":
            raise OSError("they are written for GCC and Clang on Linux and macOS")
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            libraries = list(pool.map(compiled, wanted))
    except (OSError, subprocess.CalledProcessError) as error:
        reason = getattr(error, "stderr", "") or error
        print(
            f"femhole's kernels were not compiled, so NumPy will do their work, more slowly: {reason}", file=sys.stderr
        )
        return []
    for outdated in set(folder.glob("*.so")) - set(libraries):
        outdated.unlink(missing_ok=True)
    return libraries


if __name__ == "__main__":
    sys.exit(not build())
