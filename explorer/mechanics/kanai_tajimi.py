"""Ground motion as enveloped white noise through a Kanai–Tajimi soil filter."""

import numpy as np

from explorer.core.compiled import kernel
from explorer.core.records import Array

TIME_STEP = 0.02
POINTS = 2001
TIMES = np.arange(POINTS) * TIME_STEP
ENVELOPE = 0.353 * TIMES**1.25 * np.exp(-0.2 * TIMES)


def stationary_acceleration(frequency: Array, damping: Array, rms: Array, noise: Array) -> Array:
    """The filter's output from rest, exact for noise that is held over each step. One row a record."""
    density = 2 * damping * rms**2 / (np.pi * frequency * (4 * damping**2 + 1))  # two-sided
    # Complex arithmetic covers an overdamped filter too, and sinc the critical one.
    turn = frequency * TIME_STEP * np.sqrt(1 - damping.astype(complex) ** 2)
    decay = np.exp(-damping * frequency * TIME_STEP)
    cosine, sine = decay * np.cos(turn).real, decay * TIME_STEP * np.sinc(turn / np.pi).real
    strength = np.sqrt(2 * np.pi * density / TIME_STEP)
    return _filter(frequency**2, damping * frequency, cosine, sine, noise * strength[:, None])


@kernel()
def _filter(stiffness: Array, decay_rate: Array, cosine: Array, sine: Array, forcing: Array) -> Array:
    output = np.zeros((forcing.shape[0], forcing.shape[1] + 1))
    for row in range(forcing.shape[0]):
        k, rate, c, s = stiffness[row], decay_rate[row], cosine[row], sine[row]
        position = speed = 0.0
        for step in range(forcing.shape[1]):
            rest = forcing[row, step] / k
            offset = position - rest
            position = rest + (c + rate * s) * offset + s * speed
            speed = -k * s * offset + (c - rate * s) * speed
            output[row, step + 1] = 2 * rate * speed + k * position
    return output


def ground_acceleration(frequency: Array, damping: Array, rms: Array, noise: Array) -> Array:
    return ENVELOPE * stationary_acceleration(frequency, damping, rms, noise)
