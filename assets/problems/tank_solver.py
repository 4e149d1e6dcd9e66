"""The program that external.py calls: the cost of a tank that should hold 20 m³."""

import math
import sys

radius, height = map(float, sys.argv[1:])
if height > 6 * radius:
    sys.exit("The tank is too slender to analyse.")
sheet = 2 * math.pi * radius * (radius + height)
print(sheet + 40 * math.log(math.pi * radius**2 * height / 20) ** 2)
