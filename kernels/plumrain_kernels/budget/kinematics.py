"""Divergence, vorticity and horizontal advection at an array's centre, from its planes.

The curvature is tan φ / a (1/m), at the latitude φ on a sphere of radius a.
"""

from typing import NamedTuple

from .._runtime.jit import kernel
from .._runtime.lanes import Number
from ..arrays import Floats
from .planes import D_DX, D_DY, MEAN, Q, T, U, V


class Kinematics(NamedTuple):
    """By (time, level): the divergence and vorticity (1/s), V·∇T (K/s) and V·∇q (1/s)."""

    divergence: Floats
    vorticity: Floats
    v_grad_t: Floats
    v_grad_q: Floats


@kernel
def divergence(du_dx: Number, dv_dy: Number, v: Number, curvature: float) -> Number:
    """Give the divergence on the sphere (1/s): D = ∂u/∂x + ∂v/∂y − v tan φ / a."""
    return du_dx + dv_dy - v * curvature


@kernel
def vorticity(dv_dx: Number, du_dy: Number, u: Number, curvature: float) -> Number:
    """Give the relative vorticity on the sphere (1/s): ζ = ∂v/∂x − ∂u/∂y + u tan φ / a."""
    return dv_dx - du_dy + u * curvature


@kernel
def horizontal_advection(u: Number, v: Number, d_dx: Number, d_dy: Number) -> Number:
    """Give V·∇ = u ∂/∂x + v ∂/∂y of a field (per s), with the sign that it has in Q1: cold advection is +."""
    return u * d_dx + v * d_dy


@kernel
def fill_kinematics(planes: Floats, curvature: Floats, out: Kinematics) -> None:
    """Fill `out` from planes by (time, level, field, coefficient), and each time's curvature."""
    times, levels = out.divergence.shape
    for time in range(times):
        for level in range(levels):
            plane = planes[time, level]
            u = plane[U, MEAN]
            v = plane[V, MEAN]
            out.divergence[time, level] = divergence(plane[U, D_DX], plane[V, D_DY], v, curvature[time])
            out.vorticity[time, level] = vorticity(plane[V, D_DX], plane[U, D_DY], u, curvature[time])
            out.v_grad_t[time, level] = horizontal_advection(u, v, plane[T, D_DX], plane[T, D_DY])
            out.v_grad_q[time, level] = horizontal_advection(u, v, plane[Q, D_DX], plane[Q, D_DY])
