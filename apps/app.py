"""Start with: panel serve apps/app.py --address 127.0.0.1"""

from explorer.ui.app import show

show()
