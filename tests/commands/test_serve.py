"""What `serve` refuses before it listens, and its life in a read-only installation."""

import gzip
import json
import logging
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace
from unittest import mock

import psutil
import pytest
from tornado.httputil import HTTPHeaders

from explorer.ui.server import memory, start_up
from explorer.ui.server.command import Server
from explorer.ui.server.connections import CompressFilesOnce
from explorer.ui.server.login import Passwords
from tests.commands.in_process import invoke
from tests.helpers import ROOT

FILES = {
    "list.json": '["secret"]',
    "empty.json": '{"student": ""}',
    "cut.json": '{"student": "sec',
    "good.json": '{"student": "secret"}',
    "notes.sde": "no run",
}


@pytest.fixture(autouse=True)
def never_listening(monkeypatch, tmp_path):
    monkeypatch.setattr(Server, "run", lambda self: pytest.fail("The server was started."))
    monkeypatch.setattr(memory, "limit", None)
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-- --basic-auth credentials.json", "Cannot read credentials.json"),
        ("-- --basic-auth=credentials.json --cookie-secret x", "For one password, use --password"),
        ("-- --basic-au missing.json", "Cannot read missing.json"),
        ("-- --basic-auth=", "--basic-auth needs a file"),
        ("-- --basic-auth list.json", "must map names to passwords"),
        ("-- --basic-auth empty.json", "the password of 'student' is empty"),
        ("-- --basic-auth cut.json", "not valid JSON"),
        ("--password=", "--password is empty"),
        ("--password a -- --basic-auth good.json", "Choose one way to log in"),
        ("-- --no-such-option", "unrecognized arguments: --no-such-option"),
        ("--method pso", "--method needs a .py file"),
        ("--method mine.py", "Cannot read mine.py"),
        ("--open notes.sde", "notes.sde is not a saved run"),
        ("--memory 20", "--memory 20 is too little"),
    ],
)
def test_it_refuses_to_start(line, message, capfd):
    finished = invoke(capfd, "serve", "--port", 0, *line.split())
    assert (finished.status, finished.err.count("\n")) == (2, 1) and message in finished.err


def test_a_missing_file_in_panels_variable_is_refused_too(capfd, monkeypatch):
    monkeypatch.setenv("PANEL_BASIC_AUTH", "credentials.json")
    assert "Cannot read credentials.json" in invoke(capfd, "serve", "--port", 0).err


def test_the_file_is_read_once_so_its_name_never_becomes_a_password(tmp_path):
    (tmp_path / "good.json").write_text(json.dumps({"zoe\u0308": "größer "}, ensure_ascii=False), "utf-16")
    ours = Server("127.0.0.1", 0, None, ["--basic-auth", "good.json"])
    panels = Server("127.0.0.1", 0, None, ["--basic-auth", "good.json", "--login-endpoint", "in"])
    (tmp_path / "good.json").unlink()
    tries = [("zoë", "größer"), ("zoë", "good.json"), ("other", "größer"), ("", "")]
    assert [ours.passwords.user(*each) for each in tries] == ["zoë", None, None, None]
    assert (ours.options.basic_auth, panels.options.basic_auth) == (None, {"zoë": "größer"})


def test_a_login_outlasts_a_restart_but_not_a_new_password():
    first, again, changed = (Passwords.shared(word).cookie_secret() for word in ("one", "one", "two"))
    assert first == again != changed


@pytest.mark.parametrize(
    ("address", "password", "options", "warned"),
    [
        ("127.0.0.1", None, [], False),
        ("localhost", None, [], False),
        ("::1", None, [], False),
        ("0.0.0.0", None, [], True),
        ("127.0.0.1", None, ["--address", "::"], True),
        ("0.0.0.0", "secret", [], False),
        ("0.0.0.0", None, ["--basic-auth", "good.json"], False),
    ],
)
def test_listening_beyond_loopback_without_a_password_earns_a_warning(address, password, options, warned):
    warning = Server(address, 5006, password, options).warning()  # nothing listens before `run`
    assert ("without a password" in (warning or "")) == warned


@pytest.mark.slow
def test_it_works_where_nothing_can_be_cached(tmp_path):
    """A file in the place of each cache folder stops even an administrator, as a read-only disk would."""
    shutil.copytree(ROOT / "explorer", tmp_path / "explorer", ignore=shutil.ignore_patterns("__pycache__"))
    for package in (tmp_path / "explorer").rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    nowhere = str(tmp_path / "good.json" / "home")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "LOCALAPPDATA"), nowhere)
    code = (
        "import explorer.cli, numpy; from explorer.mechanics import building, kanai_tajimi, truss;"
        "explorer.cli.main(); one = numpy.ones(1);"
        "print(explorer.__file__, kanai_tajimi.stationary_acceleration(one, one, one, one[None]).shape)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code, "list"], env=os.environ | homes | {"PYTHONPATH": ""}, text=True
    )
    assert "isso" in printed and str(tmp_path) in printed and printed.endswith("(1, 2)\n")


@pytest.mark.parametrize(
    ("address", "password", "warning"),
    [("127.0.0.1", "", ""), ("0.0.0.0", "", "without a password"), ("::1", "x", "ignores EXPLORER_PASSWORD")],
)
def test_plain_panel_serve_warns_too(address, password, warning, monkeypatch, caplog):
    socket = SimpleNamespace(status=psutil.CONN_LISTEN, laddr=SimpleNamespace(ip=address))
    monkeypatch.setattr(psutil.Process, "net_connections", lambda _: [socket])  # nothing really listens
    monkeypatch.setenv("EXPLORER_PASSWORD", password)
    monkeypatch.setattr(start_up, "log", logging.getLogger("test"))
    start_up.warn_if_unprotected()
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_a_file_is_compressed_only_for_the_first_visitor(monkeypatch):
    compress = mock.Mock(wraps=gzip.compress)
    monkeypatch.setattr(gzip, "compress", compress)
    request = SimpleNamespace(method="GET", headers={"Accept-Encoding": "gzip, br"})
    for _ in range(3):
        transform = CompressFilesOnce(request)
        headers = HTTPHeaders({"Content-Type": "text/javascript", "Last-Modified": "today"})
        sent = transform.transform_first_chunk(200, headers, b"one ", False)[2]
        assert gzip.decompress(sent + transform.transform_chunk(b"script", True)) == b"one script"
    assert compress.call_count == 1
