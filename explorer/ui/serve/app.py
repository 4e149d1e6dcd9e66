"""What `design-explorer serve` hands to Panel. It is alone here because its folder joins sys.path."""

from explorer.ui.app import show

show()
