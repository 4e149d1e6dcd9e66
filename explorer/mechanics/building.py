"""The time history of a shear building on a bilinear isolator, for many records at once.

Newmark's average acceleration in fixed-base modal coordinates. Each step condenses to one scalar equation for
the base, so no iteration is needed. The innermost loops run across records, which lets them use SIMD.
"""

from dataclasses import dataclass

import numpy as np

from explorer.core.compiled import kernel
from explorer.core.records import Array

TIME_STEP = 0.01
C1, C2 = 2 / TIME_STEP, 4 / TIME_STEP**2  # Newmark's factors from a step to its velocity and acceleration
LANES = 32  # records that are integrated together; their state stays in the first-level cache


@dataclass(frozen=True)
class Buildings:
    """SI units; one row a record."""

    base_mass: float
    masses: Array  # (floors,)
    stiffness: Array  # (records, floors)
    modal_damping: Array  # (records, floors)


@dataclass(frozen=True)
class Response:
    base: Array  # (records,): peak displacement
    drifts: Array  # (records, floors): peaks
    history: Array  # (time, 2 + floors) of the first record: base displacement, isolator force, drifts


def fixed_base_modes(masses: Array, stiffness: Array) -> tuple[Array, Array]:
    """Circular frequencies (records, modes) and mass-normalised shapes (records, floors, modes)."""
    drift = (np.eye(len(masses)) - np.eye(len(masses), k=-1)) / np.sqrt(masses)
    squares, vectors = np.linalg.eigh(drift.T @ (stiffness[:, :, None] * drift))
    return np.sqrt(squares), vectors / np.sqrt(masses)[:, None]


def respond(buildings: Buildings, isolators: Array | None, ground: Array, substeps: int = 1) -> Response:
    """`isolators` has rows (K_pr, F_y, K_p, c_d), or is None for a fixed base.

    `ground` (records, time) is sampled every `substeps` · TIME_STEP and interpolated linearly.
    """
    frequencies, shapes = fixed_base_modes(buildings.masses, buildings.stiffness)
    participation = buildings.masses @ shapes
    drift_shapes = np.diff(shapes, axis=1, prepend=0.0)
    damping = 2 * buildings.modal_damping * frequencies
    flexibility = 1 / (C2 + C1 * damping + frequencies**2)
    total_mass = buildings.base_mass + buildings.masses.sum()

    initial, yield_force, post_yield, viscous = (
        np.ones((len(ground), 4)) if isolators is None else isolators
    ).T
    post_yield = np.minimum(post_yield, initial)  # beyond that the law has no meaning: a linear spring
    condensed = (
        C2 * (total_mass - C2 * (participation**2 * flexibility).sum(axis=1)) + C1 * viscous + post_yield
    )
    mobility = (0.0 if isolators is None else 1.0) / condensed
    elastic, limit = initial - post_yield, yield_force * (1 - post_yield / initial)
    base = np.stack([limit, post_yield, viscous, mobility, elastic * mobility / (1 + elastic * mobility)])
    modal = np.stack([participation, damping, frequencies**2, flexibility]).transpose(0, 2, 1)

    floors, count = len(buildings.masses), len(ground)
    peaks = np.empty((1 + floors, count))
    histories = []
    for start in range(0, count, LANES):
        rows = np.minimum(
            np.arange(start, start + LANES), count - 1
        )  # the last group repeats its last record
        found, history = _integrate(
            total_mass,
            np.ascontiguousarray(base[:, rows]),
            np.ascontiguousarray(modal[:, :, rows]),
            np.ascontiguousarray(drift_shapes[rows].transpose(1, 2, 0)),
            np.ascontiguousarray(ground[rows].T, dtype=np.float32),
            substeps,
        )
        peaks[:, rows] = found
        histories.append(history)
    return Response(peaks[0], peaks[1:].T, histories[0])


@kernel(fastmath=True, inline="always")
def _condense(modal: Array, modes: Array, carried: Array, free_step: Array, load: Array) -> None:
    """Each mode's step if the base stood still, and what that takes from the load on the base."""
    participation, damping, stiffness, flexibility = modal[0], modal[1], modal[2], modal[3]
    q, p, r = modes[0], modes[1], modes[2]
    for mode in range(len(q)):
        for k in range(len(load)):
            inertia = 2 * C1 * p[mode, k] + r[mode, k]
            force = inertia + damping[mode, k] * p[mode, k] - stiffness[mode, k] * q[mode, k]
            free_step[mode, k] = (force - participation[mode, k] * carried[k]) * flexibility[mode, k]
            load[k] -= participation[mode, k] * (C2 * free_step[mode, k] - inertia)


@kernel(fastmath=True, inline="always")
def _move_modes(modal: Array, modes: Array, free_step: Array, shift: Array) -> None:
    participation, flexibility = modal[0], modal[3]
    q, p, r = modes[0], modes[1], modes[2]
    for mode in range(len(q)):
        for k in range(len(shift)):
            free_step[mode, k] -= C2 * participation[mode, k] * flexibility[mode, k] * shift[k]
        for k in range(len(shift)):
            r[mode, k] = C2 * free_step[mode, k] - 2 * C1 * p[mode, k] - r[mode, k]
            p[mode, k] = C1 * free_step[mode, k] - p[mode, k]
            q[mode, k] += free_step[mode, k]


@kernel(fastmath=True, inline="always")
def _note_drifts(drift_shapes: Array, q: Array, drift: Array, peaks: Array, history_row: Array) -> None:
    for floor in range(len(q)):
        for k in range(len(drift)):
            drift[k] = drift_shapes[floor, 0, k] * q[0, k]
        for mode in range(1, len(q)):
            for k in range(len(drift)):
                drift[k] += drift_shapes[floor, mode, k] * q[mode, k]
        for k in range(len(drift)):
            peaks[1 + floor, k] = max(peaks[1 + floor, k], abs(drift[k]))
        history_row[2 + floor] = drift[0]


@kernel(fastmath=True)
def _integrate(
    total_mass: float, base: Array, modal: Array, drift_shapes: Array, ground: Array, substeps: int
) -> tuple[Array, Array]:
    floors, lanes = drift_shapes.shape[0], ground.shape[1]
    limit, post_yield, viscous, mobility, elastic_share = base[0], base[1], base[2], base[3], base[4]
    # x, v, a: the base. z: the isolator's hysteretic force. modes: displacement, velocity and acceleration.
    x, v, a, z = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    modes, free_step = np.zeros((3, floors, lanes)), np.zeros((floors, lanes))
    carried, load, shift, drift = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    peaks = np.zeros((1 + floors, lanes))
    history = np.zeros(((len(ground) - 1) * substeps + 1, 2 + floors))
    for k in range(lanes):
        if mobility[k] > 0:
            a[k] = -ground[0, k]
        else:
            for mode in range(floors):
                modes[2, mode, k] = -modal[0, mode, k] * ground[0, k]

    for step in range(1, len(history)):
        before = (step - 1) // substeps
        weight = (step - before * substeps) / substeps
        for k in range(lanes):  # the base's absolute acceleration if it did not move in this step
            shaking = (1 - weight) * ground[before, k] + weight * ground[before + 1, k]
            carried[k] = shaking - 2 * C1 * v[k] - a[k]
        for k in range(lanes):
            load[k] = viscous[k] * v[k] - post_yield[k] * x[k] - total_mass * carried[k]
        _condense(modal, modes, carried, free_step, load)
        for k in range(lanes):
            z[k] = min(max(z[k] + elastic_share[k] * (load[k] - z[k]), -limit[k]), limit[k])
            shift[k] = (load[k] - z[k]) * mobility[k]
        for k in range(lanes):
            a[k] = C2 * shift[k] - 2 * C1 * v[k] - a[k]
            v[k] = C1 * shift[k] - v[k]
            x[k] += shift[k]
            peaks[0, k] = max(peaks[0, k], abs(x[k]))
        _move_modes(modal, modes, free_step, shift)
        history[step, 0], history[step, 1] = x[0], post_yield[0] * x[0] + z[0]
        _note_drifts(drift_shapes, modes[0], drift, peaks, history[step])
    return peaks, history
