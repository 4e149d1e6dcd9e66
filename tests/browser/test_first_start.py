"""The README's first command, in a clone that has no environment yet. `.ci/newest-python` runs this."""

import os

import pytest

from tests.browser.harness import Server, Tab, free_port

PYTHON, CLONE = os.environ.get("FRESH_PYTHON"), os.environ.get("FRESH_CLONE")
SMALL = "set.samples=300&set.sso_iterations=1&set.replications=100&set.spsa_iterations=2"


@pytest.mark.skipif(
    not (PYTHON and CLONE), reason="It installs the project; set FRESH_PYTHON and FRESH_CLONE."
)
def test_the_readmes_first_command_steps_sso_and_spsa_on_the_isolated_building(context, tmp_path):
    port, log = free_port(), tmp_path / "log"
    command = [PYTHON, "scripts/start.py", f"--port={port}"]
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    server = Server(command, f"http://localhost:{port}/app", log, seconds=900, cwd=CLONE, env=outside)
    try:
        assert "Installing into" in log.read_text()
        tab = Tab(context, server.url).open(f"method=sso-spsa&problem=isolator-d2&{SMALL}&step=0", 0)
        tab.page.set_default_timeout(400_000)  # a new installation compiles the building's model first
        for step in range(1, 5):
            tab.press("Step", step)
        tab.sees("SPSA").press("Step", 5).to_end().page.close()
        assert (tab.faults, server.errors()) == ([], "")
        server.process.terminate()  # the script has handed over to the server, so this reaches it
        assert server.process.wait(90) == 0
    finally:
        server.process.kill()
