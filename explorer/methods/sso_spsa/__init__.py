"""SSO, then SPSA."""

from explorer.core.method import Method
from explorer.methods.sso_spsa.algorithm import SETTINGS, step
from explorer.methods.sso_spsa.checks import CHECKS
from explorer.methods.sso_spsa.drawing import DRAWING

METHOD = Method(
    name="sso-spsa",
    title="SSO, then SPSA",
    summary="SSO finds a small ellipse of good designs. SPSA then starts at its centre, scales its "
    "steps by its "
    "shape, and draws θ from a density fitted to SSO's last samples, which are the cases that matter.",
    source="Taflanidis and Beck 2008, §4",
    settings=SETTINGS,
    step=step,
    drawing=DRAWING,
    checks=CHECKS,
)
