"""What can go wrong in either stage."""

from explorer.methods.spsa import checks as spsa
from explorer.methods.sso import checks as sso

CHECKS = (*sso.CHECKS, *spsa.CHECKS)
