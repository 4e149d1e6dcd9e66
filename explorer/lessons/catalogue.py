"""The lessons in their order."""

from explorer.lessons import populations, subsets, surrogates

LESSONS = (
    subsets.BAD_DESIGNS,
    subsets.FOUR_MINIMA,
    subsets.COMMON_NUMBERS,
    subsets.HAND_OVER,
    populations.TEMPERING,
    populations.SORTING,
    surrogates.EI_AND_AEI,
    surrogates.VARIANCE_TARGET,
)
