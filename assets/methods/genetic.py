"""PyGAD's genetic algorithm: design-explorer serve --method genetic.py"""

from explorer.studies.reproduce.baselines import Genetic

method = Genetic
