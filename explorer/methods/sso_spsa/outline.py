"""The two stages in plain words."""

from explorer.core.method import OutlineLine
from explorer.methods.spsa.outline import OUTLINE as SECOND_STAGE
from explorer.methods.sso.outline import OUTLINE as FIRST_STAGE

HAND_OVER = OutlineLine("Start SPSA at its centre, and calibrate the gain", ("hand-over", "calibrate"))
OUTLINE = (*FIRST_STAGE, HAND_OVER, *SECOND_STAGE[1:])
