"""What the swarm says at each phase: the formula in force, and this step's numbers."""

from explorer.core.frame import Batch, Symbol, counted
from explorer.core.settings import Settings
from explorer.methods.sampling.objective import Objective
from explorer.methods.words import Words, equation, words


def release(swarm: Batch, objective: Objective, best: float) -> Words:
    where = "feasible designs" if objective.evaluator.shape.constrained else "random designs"
    return words(
        f"{len(swarm)} particles start at {where}; the best has the value {best:.5g}.",
        r"P_j = x_j,\qquad V_j = (x_i - x_j) / 4",
        Symbol("x_j", "the design at which particle j starts"),
        Symbol("P_j", "its own best design so far"),
        Symbol("V_j", "its first velocity"),
        Symbol("x_i", "a particle picked at random"),
    )


def fly(settings: Settings, objective: Objective, improved: int, refused: int, best: float) -> Words:
    if settings["informants"] == "ring":
        guide, source = r"P_{ring}", ""
        symbol = Symbol("P_ring", "the best of its own best and those of its two neighbours on the ring")
    else:
        guide, source = "P_g", equation("2.2")
        symbol = Symbol("P_g", "the best design of the whole swarm")
    back = f", and {refused} flew back from an inadmissible design" if refused else ""
    if refused and settings["brake"]:
        back += " and stopped"
    ending = f"the swarm's best is {best:.7g}"
    if objective.evaluator.shape.own_noise:
        ending = f"every own best is then measured again, and the answer has about {best:.4g}"
    return words(
        f"{counted(improved, 'particle', 'particles')} found a better design than before{back}; {ending}.",
        rf"V \leftarrow \omega V + c_1 \phi_1 (P_j - x) + c_2 \phi_2 ({guide} - x)" + source,
        Symbol("V", "a particle's velocity, which is added to its design; at most one range a flight"),
        Symbol("x", "its design"),
        Symbol("ω", "the inertia", settings["inertia"]),
        Symbol("c₁", "the pull to its own best", settings["personal"]),
        Symbol("c₂", "the pull to the others' best", settings["social"]),
        Symbol("ϕ₁, ϕ₂", "uniform between 0 and 1, drawn anew for each variable"),
        Symbol("P_j", f"its own best design so far, by {objective.meaning}"),
        symbol,
    )
