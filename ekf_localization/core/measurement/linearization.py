"""One reading against one map feature, linearized at a pose."""

from typing import NamedTuple


class Linearization(NamedTuple):
    """Two rows of residual, Jacobian by (x, y, yaw), and noise; the rows' noise is independent.

    A reading with one degree of freedom leaves the other row zero with unit noise, where it
    has no effect.
    """

    v0: float
    v1: float
    h0x: float
    h0y: float
    h0a: float
    h1x: float
    h1y: float
    h1a: float
    r0: float
    r1: float
    dof: int
