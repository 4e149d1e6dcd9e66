"""The field's terms for names that saved runs and exported tables keep as they were released."""

TERMS = {
    # Phases, and the origins of samples.
    "plan": "initial design",
    "probe": "perturbed points",
    "fly": "move",
    "release": "start",
    # Metrics.
    "probe size c": "perturbation size c",
    "probe +": "value at φ + cΔ",
    "probe −": "value at φ − cΔ",
    "at iterate": "value at φ",
    "criterion": "acquisition function",
    "its error": "its standard error",
    "feasible share": "feasible fraction",
    "distinct share": "distinct fraction",
    "deviation": "largest standard deviation",
    "effective samples": "effective sample size",
    "flew back": "fly-back",
}


def term_for(name: str) -> str:
    return TERMS.get(name, name)
