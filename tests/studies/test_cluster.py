"""One scheduler and its workers, all on loopback, go through each fault in turn."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client

from explorer.storage.journal import Journal
from explorer.storage.problem_files import load_problem
from explorer.studies import cluster
from explorer.studies.study import Study, run_job
from tests.commands.in_process import invoke
from tests.helpers import ROOT

pytestmark = pytest.mark.slow

# Dask's own command, on a machine where this package is not installed.
BARE = "import sys; sys.modules['explorer'] = None; from distributed.cli.dask_{} import main; main()"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
OLDER_DASK = """
from distributed import versions
versions.kept = versions.get_package_info
versions.get_package_info = lambda names: versions.kept(names) | {"dask": "2023.1.0"}
"""
MODEL = """
import explorer, only_here
problem = explorer.Problem.from_function(lambda x: x @ x, [(-1, 1)] * 2, noise=False)
"""


@contextmanager
def started(role, *arguments):
    line = [sys.executable, "-c", BARE.format(role), *LOOPBACK, *map(str, arguments)]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def scheduler(folder):
    file = folder / "scheduler.json"
    with started("scheduler", "--port", 0, "--scheduler-file", file) as process:
        while not (file.exists() and file.read_text().endswith("}")):
            assert process.poll() is None
            time.sleep(0.02)
        yield process, json.loads(file.read_text())["address"]


def test_no_fault_of_the_cluster_is_stored_and_the_same_command_resumes(tmp_path, capfd, monkeypatch):
    model, store = tmp_path / "model.py", tmp_path / "store.jsonl"
    model.write_text(MODEL)
    monkeypatch.setitem(sys.modules, "only_here", json)
    methods = ["pso", str(ROOT / "assets" / "methods" / "cross_entropy.py")]
    flags = ["--method", methods[0], "--method", methods[1], "--seeds", 10, "--budget", 200, "--store", store]

    def stored():
        return dict(json.loads(line).values() for line in store.read_text().splitlines()[1:])

    def refused(message):
        finished = invoke(capfd, "study", model, *flags, "--scheduler", address)
        assert (finished.status, finished.out) == (2, "") and "Traceback" not in finished.err
        assert message in finished.err and f"{len(stored())} of 20 runs are in" in finished.err
        return finished.err

    with ExitStack() as stack:
        process, address = stack.enter_context(scheduler(tmp_path))
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "WORKER_SECONDS", 0)
            assert "has no worker. Waiting" in refused("No worker joined")

        stack.enter_context(started("worker", address, "--no-nanny", "--nthreads", 1))
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(1)
            refused("A Dask worker cannot run the study: ModuleNotFoundError")
            client.run(exec, "import sys; del sys.modules['explorer']", {})
            refused("No module named 'only_here'")
            client.run(exec, "import sys; sys.modules['only_here'] = sys", {})
            client.run(exec, OLDER_DASK, {})
            refused("dask 2023.1.0 and distributed")
            client.run(
                exec, "from distributed import versions; versions.get_package_info = versions.kept", {}
            )
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "release", lambda: "another")
            refused("it has another release of this package")
        assert stored() == {}

        add = Journal.add
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "ANSWER_SECONDS", 2)
            patch.setattr(Journal, "add", lambda *arguments: (add(*arguments), process.kill()))
            refused("no longer answers")
            assert 0 < len(stored()) < 20
            patch.setattr(cluster, "ANSWER_SECONDS", 0.2)
            refused("Cannot reach the Dask scheduler")

    study = Study(load_problem(str(model)), methods, 10, 200, files=True)
    expected = {job.key: run_job(job) for job in study.jobs()}
    assert stored().items() <= expected.items()


@pytest.mark.parametrize("differs", [{"python": "3.9.1.final.0"}, {"distributed": "2023.1.0"}])
def test_mixed_versions_are_named(differs):
    same = {"python": "3.12.1.final.0", "dask": "2025.1.0", "distributed": "2025.1.0"}
    patched = {"packages": same | {"python": "3.12.9.final.0"}}
    found = {"client": {"packages": same}, "scheduler": patched, "workers": {"one": patched}}
    cluster.check_versions(found)
    found["workers"]["two"] = {"packages": same | differs}
    with pytest.raises(
        cluster.WorkerFault, match=r"The worker two has .*, but this machine has Python 3.12,"
    ):
        cluster.check_versions(found)
