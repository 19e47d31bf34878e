"""The cores and memory that this process may use, and what a case needs."""

import math
import os
from contextlib import suppress
from pathlib import Path

from femhole.case.case import Case
from femhole.errors import AnalysisError, InputError
from femhole.process.size import MAX_UNKNOWNS, model_size

# Bytes: the interpreter with its libraries, and a model of MAX_UNKNOWNS.
_PROCESS, _LARGEST = 0.4e9, 20e9
CGROUP, MEMINFO = Path("/sys/fs/cgroup"), Path("/proc/meminfo")


def usable_cores() -> int:
    """Within what a batch system or a container allows."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, (CGROUP / "cpu.max").read_text().split())
        cores = min(cores, max(1, quota // period))
    return cores


def usable_memory() -> float:
    """In bytes. Infinite where the system does not say."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(0.8 * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError, IndexError):
        limits.append(1024 * int(MEMINFO.read_text().partition("MemAvailable:")[2].split()[0]))
    with suppress(OSError, ValueError):
        limits.append(0.8 * int((CGROUP / "memory.max").read_text()))
    return min(limits)


def memory_needed(case: Case) -> float:
    """In bytes. Scaling down from the largest model errs on the safe side for each of benchmarks/scaling.py's."""
    try:
        unknowns = model_size(case).unknowns
    except (InputError, AnalysisError):
        return _PROCESS  # Its worker will stop at the same fault, and report it.
    return _PROCESS + _LARGEST * unknowns / MAX_UNKNOWNS[3 if case.model == "solid" else 2]
