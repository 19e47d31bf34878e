"""Wall time of a call, and wall time and peak memory of a whole process, for the benchmarks. Linux and macOS."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")
THREAD_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBER_OF_CPUS")

# A child's peak memory starts from its parent's, so a bare interpreter starts the command and reports on it.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as report:
    print(time.perf_counter() - start, usage.ru_maxrss, file=report)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process."""


def timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    """What a call returns, and the seconds it took."""
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def measure(
    command: Sequence[str | Path],
    *,
    folder: Path | None = None,
    threads: int = 2,
    environment: Mapping[str, str] | None = None,
    repeats: int = 1,
) -> Cost:
    """The cost of the quickest of `repeats` runs of a command in `folder`. A failed run raises, with its output."""
    variables = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads)) | dict(environment or {})
    # An installed package comes compiled, and a checkout is compiled by its first run unless this forbids it.
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    costs = []
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "cost")
        for _ in range(repeats):
            launch = [sys.executable, "-S", "-c", _LAUNCHER, report, *command]
            done = subprocess.run(launch, cwd=folder, env=variables, capture_output=True, check=False)
            if done.returncode:
                output = (done.stdout + done.stderr).decode(errors="replace")[-2000:]
                raise RuntimeError(f"{command[0]} exited with {done.returncode}:\n{output}")
            seconds, peak = map(float, report.read_text().split())
            costs.append(Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6))
    return min(costs)
