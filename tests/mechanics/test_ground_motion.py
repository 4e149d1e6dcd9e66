import numpy as np
import pytest
from scipy import signal

from explorer.mechanics import kanai_tajimi, near_fault
from tests.helpers import assert_digits, assert_mean


def quakes(magnitude, distance, count=1):
    return near_fault.Earthquakes(*(np.full(count, each) for each in (magnitude, distance, 0, 0, 1.8, 0.0)))


def test_source_and_pulse_values_at_magnitude_7():
    quake = quakes(7.0, 20.0)
    assert_digits(quake.source_distance[0], "22.3607")
    assert_digits(quake.duration[0], "21.779")
    assert_digits(100 * quake.pulse_velocity[0], "27.06")
    assert_digits(quake.pulse_period[0], "1.8965")
    assert_digits(near_fault.ENVELOPE_POWER, "1.25315")
    spectrum = near_fault.target_spectrum(quake, np.array([0.2, 1, 5]))[0]
    for value, printed in zip(spectrum, ("0.160", "0.432", "0.415"), strict=True):
        assert_digits(value, printed)


def test_the_pulse_is_the_derivative_of_its_velocity():
    quake = quakes(7.0, 10.0)
    (acceleration,) = near_fault.pulse(quake)
    assert_digits(quake.pulse_velocity[0], "0.51301")
    assert_digits(np.abs(acceleration).max(), "1.5217")
    angle = 2 * np.pi * (near_fault.TIMES - 0.2 * quake.duration) / quake.pulse_period
    velocity = (
        quake.pulse_velocity / 2 * (1 + np.cos(angle / 1.8)) * np.cos(angle) * (abs(angle) < 1.8 * np.pi)
    )
    assert np.gradient(velocity, 0.01) == pytest.approx(acceleration, abs=2e-3)


def test_the_high_frequency_part_has_a_median_peak_of_a_fifth_of_g():
    noise = np.random.default_rng(0).standard_normal((500, near_fault.POINTS))
    peaks = np.abs(np.fft.irfft(near_fault.noise_spectrum(quakes(7.0, 20.0, 500), noise))).max(axis=1)
    assert_digits(np.median(peaks) / 9.81, "0.21")


def test_a_record_equals_the_recipe_in_double_precision():
    quake, noise = quakes(7.3, 12.0), np.random.default_rng(1).standard_normal((1, 5001))
    share = near_fault.TIMES / (0.2 * quake.duration)
    windowed = (share * np.exp(1 - share)) ** near_fault.ENVELOPE_POWER * noise[0]
    target = np.append(0, near_fault.target_spectrum(quake, np.fft.rfftfreq(8192, 0.01)[1:]))
    high = np.fft.rfft(windowed, 8192) * target / (0.01 * np.linalg.norm(windowed))
    pulse = near_fault.pulse(quake)[0].astype(float)
    modulus = np.maximum(abs(high) - abs(np.fft.rfft(pulse, 8192)), 0)
    expected = np.fft.irfft(modulus * np.exp(1j * np.angle(high)))[:5001] + pulse
    assert near_fault.ground_acceleration(quake, noise)[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("damping", [0.5, 1.0, 1.3])
def test_the_soil_filter_equals_scipys_zero_order_hold(damping):
    w, noise = 2 * np.pi, np.random.default_rng(2).standard_normal((1, 2000))
    density = 2 * damping / (np.pi * w * (4 * damping**2 + 1))
    forcing = np.append(noise[0], 0) * np.sqrt(2 * np.pi * density / 0.02)
    system = ([2 * damping * w, w**2], [1, 2 * damping * w, w**2])
    expected = signal.lsim(system, forcing, kanai_tajimi.TIMES, interp=False)[1]
    found = kanai_tajimi.stationary_acceleration(np.array([w]), np.array([damping]), np.ones(1), noise)
    assert found[0] == pytest.approx(expected, abs=1e-9)


def test_sigma_is_the_stationary_rms_and_the_envelope_peaks_at_one():
    ones, noise = np.ones(300), np.random.default_rng(3).standard_normal((300, 2000))
    records = kanai_tajimi.stationary_acceleration(2 * np.pi * ones, 0.5 * ones, 2 * ones, noise)
    assert_mean((records[:, 200:] ** 2).mean(axis=1), 4.0)
    assert_digits(kanai_tajimi.ENVELOPE.max(), "1.0")
    assert kanai_tajimi.TIMES[kanai_tajimi.ENVELOPE.argmax()] == pytest.approx(6.25, abs=0.011)
