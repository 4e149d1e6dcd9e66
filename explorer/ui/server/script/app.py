"""What `design-explorer serve` hands to Panel. It is alone here because its folder joins sys.path."""

from bokeh.core.validation import silence
from bokeh.core.validation.warnings import MISSING_RENDERERS

from explorer.ui.app import show

silence(MISSING_RENDERERS)  # before its first call, the picture of a user's own model is empty
show()
