import numpy as np
import pytest
from scipy import linalg

from explorer.mechanics import kanai_tajimi, near_fault
from explorer.mechanics.building import fixed_base_modes
from explorer.problems.isolators import TEN_STOREYS, THREE_STOREYS
from tests.helpers import assert_digits

D1, D2 = (92.75, 2.44), (53.2, 1.92, 13.93, 4.24)


def nominal(site):
    return site.buildings(np.zeros((1, site.random_count)))


@pytest.mark.parametrize(
    ("site", "periods"),
    [
        (THREE_STOREYS, {0: "0.5407", 1: "0.2327", 2: "0.1521"}),
        (TEN_STOREYS, {0: "0.9068", 1: "0.3686", 2: "0.2335", 9: "0.0633"}),
    ],
)
def test_fixed_base_periods(site, periods):
    (frequencies,), _ = fixed_base_modes(site.masses, site.stiffness[None])
    for mode, printed in periods.items():
        assert_digits(2 * np.pi / frequencies[mode], printed)


@pytest.mark.parametrize(
    ("design", "base", "shear", "drift"),
    [(D1, "0.2217", "3.992", "0.00630"), (D2, "0.1859", "3.336", "0.00526")],
)
def test_three_storeys_under_the_pulse_alone(design, base, shear, drift):
    pulse = near_fault.pulse(near_fault.Earthquakes(*np.array([[7.0, 10, 0, 0, 1.8, 0]]).T))
    peaks = THREE_STOREYS.respond(np.array([design]), nominal(THREE_STOREYS), pulse)
    assert_digits(peaks.base[0], base)
    assert_digits(633.9 * peaks.drifts[0, 0], shear)
    assert_digits(peaks.drifts.max(), drift)


def test_ten_storeys_under_a_sine():
    ground = 2 * (kanai_tajimi.ENVELOPE * np.sin(np.pi * kanai_tajimi.TIMES))[None]
    isolated = TEN_STOREYS.respond(np.array([[425.33, 1.20, 15.52, 6.54]]), nominal(TEN_STOREYS), ground)
    assert_digits(isolated.base[0], "0.1753")
    assert_digits(isolated.drifts.max(), "0.00843")
    assert_digits(TEN_STOREYS.respond(None, nominal(TEN_STOREYS), ground).drifts.max(), "0.00766")


def dense_newmark(site, buildings, design, ground, step=0.01):
    """The same equations in physical coordinates, with an iteration on the isolator's force."""
    initial, strength, post, viscous = 1e6 * np.array(design)
    masses, link = np.diag(site.masses), np.eye(3) - np.eye(3, k=-1)
    storeys = link.T @ np.diag(buildings.stiffness[0]) @ link
    squares, shapes = linalg.eigh(storeys, masses)
    modal = masses @ shapes @ np.diag(2 * buildings.modal_damping[0] * np.sqrt(squares)) @ shapes.T @ masses
    mass = np.block([[site.base_mass + site.masses.sum(), site.masses], [site.masses[:, None], masses]])
    damping, stiffness = linalg.block_diag(viscous, modal), linalg.block_diag(post, storeys)
    inverse, limit = (
        np.linalg.inv(4 / step**2 * mass + 2 / step * damping + stiffness),
        strength * (1 - post / initial),
    )
    x, v, a, z, history = np.zeros(4), np.zeros(4), np.array([-ground[0], 0, 0, 0]), 0.0, []
    for shaking in ground[1:]:
        load, trial = -mass[:, 0] * shaking + mass @ (4 / step * v + a) + damping @ v - stiffness @ x, z
        for _ in range(6):
            shift = inverse @ load - inverse[:, 0] * trial
            trial = min(max(z + (initial - post) * shift[0], -limit), limit)
        x, v, a, z = x + shift, 2 / step * shift - v, 4 / step**2 * shift - 4 / step * v - a, trial
        history.append(x)
    return np.abs(np.array(history) @ linalg.block_diag(1, link).T).max(axis=0)


def test_a_sampled_record_agrees_with_a_dense_integrator():
    u = np.random.default_rng(0).standard_normal((1, THREE_STOREYS.random_count))
    u[0, :2] = 1.5, -1.5  # strong enough to yield
    buildings, ground = THREE_STOREYS.buildings(u), THREE_STOREYS.ground(u)
    peaks = THREE_STOREYS.respond(np.array([D2]), buildings, ground)
    assert peaks.base[0] > D2[1] / D2[0]
    expected = dense_newmark(THREE_STOREYS, buildings, D2, ground[0].astype(float))
    assert [peaks.base[0], *peaks.drifts[0]] == pytest.approx(expected, rel=1e-6)


def test_a_record_does_not_depend_on_its_neighbours_in_the_batch():
    u, x = np.random.default_rng(1).standard_normal((37, THREE_STOREYS.random_count)), np.tile(D2, (37, 1))
    assert THREE_STOREYS.demand(x, u)[33] == pytest.approx(THREE_STOREYS.demand(x[:1], u[33:34])[0], rel=1e-5)


def test_a_second_stiffness_above_the_first_is_a_linear_spring():
    u = np.tile(np.random.default_rng(2).standard_normal(THREE_STOREYS.random_count), (2, 1))
    demands = THREE_STOREYS.demand(np.array([[20.0, 1, 50, 2], [20.0, 5, 20, 2]]), u)
    assert demands[0] == pytest.approx(demands[1], rel=1e-6)
