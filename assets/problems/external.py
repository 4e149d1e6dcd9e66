"""A model in another program: design-explorer run kriging assets/problems/external.py --budget 30

Add --log FILE to keep every call; see docs/simulators.md.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np

import explorer

# Put your solver's command line here.
COMMAND = [sys.executable, str(Path(__file__).with_name("tank_solver.py"))]


def cost(x: np.ndarray) -> float:
    finished = subprocess.run([*COMMAND, *map(str, x)], capture_output=True, text=True, timeout=60)
    # NaN marks this design as failed and lets the search go on; an exception would end the run.
    return float(finished.stdout) if finished.returncode == 0 else np.nan


problem = explorer.Problem.from_function(
    cost, [explorer.Variable("radius", 0.5, 3, "m"), explorer.Variable("height", 0.5, 6, "m")], name="Tank"
)
