import numpy as np
import pytest
from scipy import linalg, signal

from explorer.mechanics.vibration import Chain, filtered_deviations, reliability_index, two_mass_variance


def random_chain(seed, size):
    return Chain(
        *np.random.default_rng(seed).uniform(0.5, 2, (3, 1, size)) * np.array([1, 100, 1])[:, None, None]
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_two_mass_closed_form_solves_the_lyapunov_equation(seed):
    chain = random_chain(seed, 2)
    (stiffness,), (damping,) = chain.matrices()
    masses = chain.masses.T
    system = np.block([[np.zeros((2, 2)), np.eye(2)], [-stiffness / masses, -damping / masses]])
    force = np.array([0, 0, 1 / masses[0, 0], 0])
    expected = linalg.solve_continuous_lyapunov(system, -np.outer(force, force))[0, 0]
    assert two_mass_variance(chain)[0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_deviations_equal_the_integral_of_the_spectrum(seed):
    chain, omega = random_chain(seed, 4), np.linspace(0, 300, 60_001)
    coupling = (2 * 0.6 * 9 * omega) ** 2
    spectrum = 1e-3 * (9**4 + coupling) / ((81 - omega**2) ** 2 + coupling)
    power = spectrum * chain.frequency_response(omega, chain.masses[0])[:, 2] ** 2
    expected = np.sqrt(2 * np.trapezoid([power, power * omega**2], omega))
    assert np.ravel(filtered_deviations(chain, 2, 9, 0.6, 1e-3)) == pytest.approx(expected, rel=1e-4)


def test_the_reliability_index_is_finite_and_monotone_far_into_the_tail():
    deviations = np.geomspace(1e-4, 1, 400)
    beta = reliability_index(deviations, 6 * deviations, 0.075, 50, 5)
    assert np.isfinite(beta).all()
    assert (np.diff(beta) <= 1e-9).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_history_agrees_with_scipy(seed):
    chain, record = random_chain(seed, 3), np.random.default_rng(seed).standard_normal(200)
    (stiffness,), (damping,) = chain.matrices()
    masses, force = chain.masses.T, np.array([1.0, 0, -2])
    system = np.block([[np.zeros((3, 3)), np.eye(3)], [-stiffness / masses, -damping / masses]])
    inputs = np.append(np.zeros(3), force / masses[:, 0])[:, None]
    model = (system, inputs, np.eye(3, 6), np.zeros((3, 1)))
    expected = signal.lsim(model, np.append(record, 0), 0.02 * np.arange(201), interp=False)[1]
    assert chain.history(force, record, 0.02) == pytest.approx(expected, abs=1e-12)
