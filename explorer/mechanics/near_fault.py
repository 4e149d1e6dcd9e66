"""Near-fault ground motion: filtered noise (Atkinson–Silva) plus a pulse (Mavroeidis–Papageorgiou).

Records are synthesised in single precision, which halves the time and changes peaks by about 1e-6.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from explorer.core.records import Array

TIME_STEP = 0.01
POINTS = 5001
TRANSFORM = 8192
SHEAR_SPEED = 3.5  # km/s
SITE_FREQUENCIES = (0.01, 0.09, 0.16, 0.51, 0.84, 1.25, 2.26, 3.17, 6.05, 16.6, 61.2, 100.0)
SITE_GAINS = (1.00, 1.10, 1.18, 1.42, 1.58, 1.74, 2.06, 2.25, 2.58, 3.13, 4.00, 4.40)
ENVELOPE_POWER = float(-0.2 * np.log(0.05) / (1 + 0.2 * (np.log(0.2) - 1)))

TIMES = np.arange(POINTS) * TIME_STEP
_FREQUENCIES = np.maximum(fft.rfftfreq(TRANSFORM, TIME_STEP), 1e-9).astype(np.float32)
_TIMES = np.maximum(TIMES, 1e-9).astype(np.float32)
_LOG_TIMES = np.log(_TIMES)


@dataclass(frozen=True)
class Earthquakes:
    """One value a record in each field."""

    magnitude: Array
    distance: Array  # km
    velocity_residual: Array  # standard normal
    period_residual: Array  # standard normal
    half_cycles: Array
    phase: Array

    @property
    def source_distance(self) -> Array:
        return np.hypot(self.distance, 10 ** (0.15 * self.magnitude - 0.05))

    @property
    def low_corner(self) -> Array:
        return 10 ** (2.181 - 0.496 * self.magnitude)

    @property
    def duration(self) -> Array:
        return 2 * (0.5 / self.low_corner + 0.05 * self.source_distance)

    @property
    def pulse_velocity(self) -> Array:
        """m/s; the Bray and Rodriguez-Marek regression for rock."""
        median = 4.46 + 0.34 * self.magnitude - 0.58 * np.log(self.distance**2 + 49)
        return 0.01 * np.exp(median + 0.39 * self.velocity_residual)

    @property
    def pulse_period(self) -> Array:
        return np.exp(-8.60 + 1.32 * self.magnitude + 0.40 * self.period_residual)


def target_spectrum(quakes: Earthquakes, frequencies: Array) -> Array:
    """The Fourier amplitude of acceleration in m/s, shape (records, frequencies)."""

    def column(values: Array) -> Array:
        return values[:, None].astype(frequencies.dtype)

    f, magnitude, distance = frequencies, quakes.magnitude, quakes.source_distance
    site = np.interp(np.log(f), np.log(SITE_FREQUENCIES), SITE_GAINS).astype(f.dtype)
    common = (2 * np.pi * f) ** 2 * site * np.exp(-np.pi * 0.03 * f) / np.sqrt(1 + (f / 100) ** 8)
    spreading = np.where(distance <= 40, 1 / distance, 1 / np.sqrt(40 * distance))
    radiation = 1e-20 * 0.55 * 2 / np.sqrt(2) / (4 * np.pi * 2.8 * SHEAR_SPEED**3)
    scale = 0.01 * radiation * 10 ** (1.5 * magnitude + 16.05) * spreading
    share = 10 ** (0.605 - 0.255 * magnitude)
    low, high = quakes.low_corner**2, 10 ** (2 * (2.41 - 0.408 * magnitude))
    spectrum = column(scale * (1 - share) * low) / (column(low) + f * f)
    spectrum += column(scale * share * high) / (column(high) + f * f)
    spectrum *= np.exp(column(distance) * (-np.pi * f**0.55 / (180 * SHEAR_SPEED)))
    spectrum *= common
    return spectrum


def pulse(quakes: Earthquakes) -> Array:
    """The pulse's acceleration in m/s², shape (records, POINTS)."""
    period, cycles = quakes.pulse_period, quakes.half_cycles
    half_length = cycles * period / 2
    centre = np.maximum(0.2 * quakes.duration, half_length)
    # Only the points within each pulse are computed: about a tenth of the record.
    first = np.clip(np.ceil((centre - half_length) / TIME_STEP), 0, POINTS).astype(int)
    counts = np.clip(np.floor((centre + half_length) / TIME_STEP) + 1, 0, POINTS).astype(int) - first
    rows = np.repeat(np.arange(len(period)), counts)
    columns = np.arange(len(rows)) + np.repeat(first - np.cumsum(counts) + counts, counts)

    def spread(values: Array) -> Array:
        return np.repeat(values.astype(np.float32), counts)

    angle = (_TIMES[columns] - spread(centre)) * spread(2 * np.pi / period)
    gamma, turned = spread(cycles), angle + spread(quakes.phase)
    shape = np.sin(angle / gamma) * np.cos(turned) + gamma * np.sin(turned) * (1 + np.cos(angle / gamma))
    acceleration = np.zeros((len(period), POINTS), np.float32)
    acceleration[rows, columns] = shape * spread(-np.pi * quakes.pulse_velocity / (cycles * period))
    return acceleration


def noise_spectrum(quakes: Earthquakes, noise: Array) -> Array:
    """The transform of the high-frequency part: windowed white noise, shaped to the target spectrum."""
    peak_time = (0.2 * quakes.duration)[:, None].astype(np.float32)
    exponent = (_LOG_TIMES - np.log(peak_time) + 1) - _TIMES / peak_time
    # The floor keeps the far tail out of the subnormal numbers, which are very slow.
    windowed = np.exp(np.maximum(ENVELOPE_POWER * exponent, -25))
    windowed *= noise.astype(np.float32)
    energy = np.sqrt(np.einsum("ij,ij->i", windowed, windowed))
    windowed /= TIME_STEP * np.maximum(energy, 1e-20)[:, None]
    spectrum = fft.rfft(windowed, TRANSFORM)
    spectrum *= target_spectrum(quakes, _FREQUENCIES)
    spectrum[:, 0] = 0
    return spectrum


def ground_acceleration(quakes: Earthquakes, noise: Array) -> Array:
    """Records in m/s², shape (records, POINTS). The pulse's amplitude is taken out of the noise's."""
    long_period = pulse(quakes)
    spectrum = noise_spectrum(quakes, noise)
    amplitude = np.maximum(np.abs(spectrum), 1e-20)
    spectrum *= np.maximum(1 - np.abs(fft.rfft(long_period, TRANSFORM)) / amplitude, 0)
    return fft.irfft(spectrum, TRANSFORM)[:, :POINTS] + long_period
