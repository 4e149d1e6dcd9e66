"""Stationary random vibration of chains of masses, and the reliability that follows from it."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm, lapack
from scipy.special import ndtri, ndtri_exp

from explorer.core.records import Array


@dataclass(frozen=True)
class Chain:
    """Mass i hangs on mass i - 1, the first on the ground. Each field has shape (systems, masses)."""

    masses: Array
    stiffness: Array
    damping: Array

    def matrices(self) -> tuple[Array, Array]:
        """Stiffness and damping, shape (systems, masses, masses)."""
        link = np.eye(self.masses.shape[1]) - np.eye(self.masses.shape[1], k=-1)
        return link.T @ (self.stiffness[:, :, None] * link), link.T @ (self.damping[:, :, None] * link)

    def without_last(self) -> "Chain":
        return Chain(self.masses[:, :-1], self.stiffness[:, :-1], self.damping[:, :-1])

    def frequency_response(self, omega: Array, force: Array) -> Array:
        """The first system's displacement amplitudes (frequencies, masses) under a harmonic force."""
        stiffness, damping = self.matrices()
        w = omega[:, None, None]
        dynamic = stiffness[0] + 1j * w * damping[0] - w**2 * np.diag(self.masses[0])
        return np.abs(np.linalg.solve(dynamic, force))

    def history(self, force: Array, record: Array, step: float) -> Array:
        """The first system's displacements (1 + steps, masses) from rest, under the force times the record.

        Exact for a record that is held over each step.
        """
        (stiffness, damping), masses = self.matrices(), self.masses[0]
        size = len(masses)
        # The state is the displacements, the velocities and the record's present value.
        system = np.zeros((2 * size + 1, 2 * size + 1))
        system[:size, size:-1] = np.eye(size)
        system[size:-1] = np.column_stack([-stiffness[0], -damping[0], force]) / masses[:, None]
        advance, states = expm(step * system)[:-1], np.zeros((1 + len(record), 2 * size + 1))
        states[:-1, -1] = record
        for index in range(len(record)):
            states[index + 1, :-1] = advance @ states[index]
        return states[:, :size]


def two_mass_variance(chain: Chain) -> Array:
    """The first mass's displacement variance under a white-noise force of unit intensity on it."""
    (m1, m2), (k1, k2), (c1, c2) = chain.masses.T, chain.stiffness.T, chain.damping.T
    # The transfer function is (m2 s² + c2 s + k2) / (a4 s⁴ + ... + a0); its H2 norm is tabulated.
    a0, a1, a2 = k1 * k2, k1 * c2 + k2 * c1, m1 * k2 + m2 * (k1 + k2) + c1 * c2
    a3, a4 = m1 * c2 + m2 * (c1 + c2), m1 * m2
    top = k2**2 / a0 * (a2 * a3 - a1 * a4) + a3 * (c2**2 - 2 * k2 * m2) + a1 * m2**2
    return top / (2 * (a1 * (a2 * a3 - a1 * a4) - a0 * a3**2))


def filtered_deviations(
    chain: Chain, mass: int, frequency: float, damping_ratio: float, density: float
) -> tuple[Array, Array]:
    """Standard deviations of one mass's displacement and velocity under Kanai–Tajimi ground motion.

    Solves A Γ + Γ Aᵀ + B = 0 by Bartels–Stewart. The state is the links' scaled extensions and the masses'
    velocities, so that a link without stiffness adds a zero eigenvalue that nothing excites.
    """
    count, size = chain.masses.shape
    link = np.eye(size) - np.eye(size, k=-1)
    root_k, root_m = np.sqrt(chain.stiffness), np.sqrt(chain.masses)
    coupling = root_k[:, :, None] * link / root_m[:, None, :]
    links, speeds, soil = slice(0, size), slice(size, 2 * size), slice(2 * size, None)
    system = np.zeros((count, 2 * size + 2, 2 * size + 2))
    system[:, links, speeds], system[:, speeds, links] = coupling, -coupling.transpose(0, 2, 1)
    system[:, speeds, speeds] = -chain.matrices()[1] / (root_m[:, :, None] * root_m[:, None, :])
    unit = root_m.mean(axis=1)  # keeps the soil's entries of the same size as the structure's
    system[:, speeds, soil] = (root_m / unit[:, None])[:, :, None] * [
        frequency,
        2 * damping_ratio * frequency,
    ]
    system[:, soil, soil] = [[0, frequency], [-frequency, -2 * damping_ratio * frequency]]
    # A trace of damping keeps the equation regular for a mass that is attached by nothing.
    system -= 1e-10 * np.eye(2 * size + 2)

    outputs = np.zeros((count, 2, 2 * size + 2))
    outputs[:, 0, : mass + 1] = 1 / root_k[:, : mass + 1]
    outputs[:, 1, size + mass] = 1 / root_m[:, mass]
    variances = np.empty((count, 2))
    for index in range(count):
        triangle, _, _, _, basis, _, _ = lapack.dgees(lambda *_: False, system[index])
        covariance, scale, _ = lapack.dtrsyl(triangle, triangle, -np.outer(basis[-1], basis[-1]), tranb="T")
        projected = outputs[index] @ basis
        variances[index] = (projected @ covariance * projected).sum(axis=1) / scale
    displacement, velocity = (np.sqrt(2 * np.pi * density * variances) * unit[:, None]).T
    return displacement, velocity


def reliability_index(
    displacement: Array, velocity: Array, barrier: float, duration: float, events: float
) -> Array:
    """β for crossing ±barrier in a Poisson number of events, in logarithms so that it stays finite."""
    log_crossings = np.log(duration * velocity / (np.pi * displacement)) - barrier**2 / (2 * displacement**2)
    hazard = -events * np.expm1(-np.exp(log_crossings))
    rare = -ndtri_exp(np.minimum(np.log(events) + log_crossings, -1.0))
    return np.where(log_crossings < -30, rare, -ndtri(np.maximum(-np.expm1(-hazard), 1e-300)))
