"""Plane stress as an adapter round the three-dimensional law."""

import numpy as np

from femhole.arrays import Array
from femhole.errors import NotConverged
from femhole.materials.law import Law, MaterialState, Response


def update_plane_stress(law: Law, strain: Array, old: MaterialState) -> Response:
    """Like `Law.update`, but the strain's zz component is found so that σzz = 0, and condensed out of the tangent."""
    strain = strain.copy()
    elastic = strain - old.plastic
    strain[:, 2] = old.plastic[:, 2] - law.nu / (1 - law.nu) * (elastic[:, 0] + elastic[:, 1])
    low, high = np.full(len(strain), -np.inf), np.full(len(strain), np.inf)
    for _ in range(60):
        stress, tangent, state = law.update(strain, old)
        axial, stiffness = stress[:, 2], tangent[:, 2, 2]
        unsettled = np.abs(axial) > 1e-10 * np.abs(stress).max(axis=1) + 1e-15 * law.E
        if not unsettled.any():
            stress[:, 2] = 0.0
            condensed = tangent - tangent[:, :, 2, None] * tangent[:, None, 2, :] / stiffness[:, None, None]
            return Response(stress, condensed, state)
        low, high = np.where(axial < 0, strain[:, 2], low), np.where(axial > 0, strain[:, 2], high)
        newton = strain[:, 2] - axial / stiffness
        outside = unsettled & ((newton <= low) | (newton >= high))
        newton[outside] = (low[outside] + high[outside]) / 2
        strain[unsettled, 2] = newton[unsettled]
    raise NotConverged("the plane-stress iteration did not converge")
