"""Install the project if needed, and start the app on loopback. Other options go to `panel serve`."""

import argparse

import environment

parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
parser.add_argument("--port", type=int, default=5006)
known, others = parser.parse_known_args()

environment.prepare()
environment.become("-m", "explorer", "serve", f"--port={known.port}", "--", *others)
