"""Keeping the allocator from returning, in every iteration, the memory that the next one needs again."""

from functools import cache

import numpy as np

# Just under the most to which glibc raises its threshold by itself.
_BLOCK = 30 * 2**20


@cache
def keep_freed_memory() -> None:
    """Once glibc has seen one large block freed, it keeps smaller ones for reuse: a tenth of a mandrel's time.

    The block is never touched, so it costs nothing, there or with another allocator.
    """
    np.empty(_BLOCK, np.uint8)
