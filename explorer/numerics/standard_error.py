"""The standard error of a mean, for values that may be few or skewed."""

import numpy as np
from scipy.special import stdtrit

from explorer.numerics.arrays import Array

TWO_ERRORS = 0.97725  # the normal distribution's probability below two standard deviations


def error_of_mean(values: Array) -> float:
    """The standard error, widened so that the truth is within two of them 95 % of the time.

    With few values that takes Student's factor, and with skewed ones the first term of the Edgeworth series
    of the t statistic, |skewness| (2z² + 1) / (6 √n) at z = 2. Both fade as n grows.
    """
    count, deviation = len(values), values.std(ddof=1)
    skewness = float((((values - values.mean()) / deviation) ** 3).mean())
    reach = stdtrit(count - 1, TWO_ERRORS) + abs(skewness) * 9 / (6 * np.sqrt(count))
    return float(reach / 2 * deviation / np.sqrt(count))
