"""Element sizes that grow away from where the stress changes fastest."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, inf

import numpy as np

from femhole.arrays import Array


def refined(count: float, refinement: float) -> int:
    """A whole number of elements, such that a refinement of 2 gives exactly twice as many."""
    return max(1, round(ceil(count - 1e-6) * refinement))


@dataclass(frozen=True)
class Grading:
    """At a distance d the element size is `first` + `growth` d, up to `largest`, divided by `refinement`."""

    first: float
    growth: float
    largest: float = inf
    refinement: float = 1.0

    def divide(self, length: float, breaks: Iterable[float] = ()) -> Array:
        """Element boundaries from 0 to `length`, with one at each of the `breaks` that lies between."""
        distance = np.append(0.0, length * np.geomspace(1e-7, 1, 4000))
        middle = (distance[1:] + distance[:-1]) / 2
        count = np.append(
            0.0, np.cumsum(np.diff(distance) / np.minimum(self.first + self.growth * middle, self.largest))
        )
        boundaries = [0.0]
        for start, end in pairwise([0.0, *sorted({at for at in breaks if 1e-3 < at / length < 1 - 1e-3}), length]):
            low, high = np.interp([start, end], distance, count)
            inner = np.linspace(low, high, refined(high - low, self.refinement) + 1)[1:-1]
            boundaries += [*np.interp(inner, count, distance), end]
        return np.array(boundaries)
