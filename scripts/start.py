"""Install the project if needed, and start the app on loopback. Other options go to `panel serve`."""

import argparse

import environment

parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
parser.add_argument("--port", type=int, default=5006)
known, others = parser.parse_known_args()
origins = [f"--allow-websocket-origin={host}:{known.port}" for host in ("localhost", "127.0.0.1")]

environment.prepare()
environment.become(
    "-m", "panel", "serve", "apps/app.py", "--address=127.0.0.1", f"--port={known.port}", *origins, *others
)
