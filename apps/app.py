"""Start with: panel serve apps/app.py --address 127.0.0.1"""

from explorer.ui.app import show
from explorer.ui.server.start_up import prepare_plain_serve

prepare_plain_serve()
show()
