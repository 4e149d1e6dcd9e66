"""SciPy's interior-point method: design-explorer serve --method interior_point.py"""

from explorer.studies.reproduce.baselines import InteriorPoint

method = InteriorPoint
