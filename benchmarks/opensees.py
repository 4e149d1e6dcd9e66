"""The three-storey time history against OpenSeesPy, on the same records and the same equations.

OpenSees has no damping in the fixed-base modes, so it gets storey dashpots in proportion to the stiffnesses,
and our modal ratios are set to the same damping.
"""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import openseespy.opensees as ops

from benchmarks.common import at_least, at_most, interleaved
from explorer.core.threads import single_threaded_blas
from explorer.mechanics.building import fixed_base_modes
from explorer.problems.isolators import THREE_STOREYS as SITE

DESIGN = np.array([53.2, 1.92, 13.93, 4.24])
PROPORTION = 0.1 / 11.62  # 5 % in the first nominal mode
COMPARED, CHUNK, CHUNKS = 20, 64, 100


def opensees_peaks(stiffness: np.ndarray, ground: np.ndarray, folder: str) -> np.ndarray:
    """The base's displacement and the drifts. The whole record is one call, with no Python in its loop."""
    initial, strength, post, viscous = 1e6 * DESIGN
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for node, mass in enumerate([SITE.base_mass, *SITE.masses], start=1):
        ops.node(node, 0.0, "-mass", float(mass))
    ops.uniaxialMaterial("Steel01", 11, strength, initial, post / initial)
    ops.uniaxialMaterial("Elastic", 12, 0.0, viscous)
    ops.uniaxialMaterial("Parallel", 1, 11, 12)
    for storey, spring in enumerate(stiffness.tolist(), start=2):
        ops.uniaxialMaterial("Elastic", storey, spring, PROPORTION * spring)
    for link in range(1, 5):
        ops.element("zeroLength", link, link - 1, link, "-mat", link, "-dir", 1)
    ops.timeSeries("Path", 1, "-dt", 0.01, "-values", *ground.tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.recorder("EnvelopeElement", "-file", str(Path(folder, "peaks")), "-ele", 1, 2, 3, 4, "deformation")
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-8, 20)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    ops.analyze(len(ground) - 1, 0.01)
    ops.wipe()
    return np.loadtxt(Path(folder, "peaks"))[-1]


def main() -> None:
    u = np.random.default_rng(0).standard_normal((CHUNK, SITE.random_count))
    buildings, ground = SITE.buildings(u), SITE.ground(u)
    damping = PROPORTION * fixed_base_modes(SITE.masses, buildings.stiffness)[0] / 2
    buildings = replace(buildings, modal_damping=damping)

    def ours(_=None):
        return SITE.respond(np.tile(DESIGN, (CHUNK, 1)), buildings, ground)

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool, single_threaded_blas():

        def theirs():
            return [opensees_peaks(buildings.stiffness[row], ground[row], folder) for row in range(COMPARED)]

        peer, one, two = interleaved(
            theirs, lambda: list(map(ours, range(CHUNKS))), lambda: list(pool.map(ours, range(CHUNKS)))
        )
        ratios = np.column_stack([ours().base, ours().drifts])[:COMPARED] / theirs()
    peer, one, two = peer / COMPARED, one / CHUNK / CHUNKS, two / CHUNK / CHUNKS
    at_least(
        f"time history ({1e6 * one:.0f} µs) against OpenSeesPy ({1e3 * peer:.0f} ms)", peer / one, 250, "×"
    )
    at_least("two cores against one", one / two, 1.7, "×")
    at_most("largest difference in a peak displacement or drift", 100 * np.abs(ratios - 1).max(), 1, "%")


if __name__ == "__main__":
    main()
