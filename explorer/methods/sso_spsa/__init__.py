"""SSO, then SPSA."""

from explorer.core.method import Method, captioned
from explorer.methods.sso_spsa.algorithm import Parameters, step
from explorer.methods.sso_spsa.captions import describe
from explorer.methods.sso_spsa.checks import CHECKS
from explorer.methods.sso_spsa.drawing import DRAWING
from explorer.methods.sso_spsa.outline import OUTLINE
from explorer.methods.sso_spsa.settings import SETTINGS, with_stages
from explorer.methods.sso_spsa.slow_motion import slow_motion
from explorer.methods.sso_spsa.why import why

_STEP = captioned(Parameters, step, describe)

METHOD = Method(
    name="sso-spsa",
    title="SSO, then SPSA",
    idea="SSO narrows the search to an ellipse, in which SPSA finds the best design.",
    summary="SSO finds a small ellipse of good designs. SPSA then starts at its centre, scales its steps "
    "by its shape, and draws θ from a density fitted to SSO's last samples, which is importance sampling.",
    source="Taflanidis and Beck 2008, §4",
    family="SSO and SPSA",
    outline=OUTLINE,
    settings=SETTINGS,
    step=lambda settings, *arguments: _STEP(with_stages(settings), *arguments),
    drawing=DRAWING,
    slow_motion=slow_motion,
    why=why,
    checks=CHECKS,
)
