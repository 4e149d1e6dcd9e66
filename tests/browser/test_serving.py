"""The server as a lecturer runs it: under a prefix, in a course site's frame, and with few open files."""

import gzip
import sys
import threading
import time
from functools import partial
from http.client import HTTPConnection
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import bokeh
import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.harness import Server, Tab, free_port, serving
from tests.helpers import ROOT

resource = pytest.importorskip("resource", reason="Windows has neither these limits nor --num-procs")
PASSWORD = "a long phrase"
SCRIPT = "static/js/bokeh.min.js"
HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Extensions": "permessage-deflate",
}


def open_files(soft, hard=None):
    """For `preexec_fn`."""
    hard = hard or resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    return partial(resource.setrlimit, resource.RLIMIT_NOFILE, (soft, hard))


def get(server, path, **headers):
    connection = HTTPConnection(urlsplit(server.url).netloc, timeout=90)
    connection.request("GET", path, headers=headers)
    return connection.getresponse()


@pytest.fixture(scope="module")
def course():
    """Its limit on open files cannot be raised."""
    flags = ["--password", PASSWORD, "--", "--prefix=course"]
    with serving(*flags, work_ahead=False, preexec_fn=open_files(256, 256)) as server:
        server.url = server.url.replace("/app", "/course")
        yield server


@pytest.fixture
def visitor(course, context):
    own = context.browser.new_context(viewport={"width": 1366, "height": 768})
    yield Tab(own, course.url)
    own.close()
    assert not course.errors()


@pytest.fixture
def course_site(course, tmp_path):
    """For a browser, localhost is another site than 127.0.0.1."""
    frame = f'<iframe src="{course.url}/app?method=pso&step=2" width="1300" height="700"></iframe>'
    (tmp_path / "index.html").write_text(frame)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://localhost:{site.server_port}/"
        site.shutdown()


def log_in(where):
    where.get_by_label("Password").fill(PASSWORD)
    where.get_by_role("button", name="Log in").click()


@pytest.mark.main_flow
def test_the_login_works_under_a_prefix_without_its_slash_and_stays_there(visitor, course):
    page = visitor.page
    page.goto(course.url)
    log_in(page)
    visitor.shown(".transport[data-painted]").wait_for()
    assert page.url.startswith(f"{course.url}/app")
    assert [cookie["path"] for cookie in page.context.cookies()] == ["/course"]
    page.goto(f"{course.url}/logout")
    assert page.url == f"{course.url}/login" and page.context.cookies() == []


def test_the_login_works_inside_another_sites_frame(visitor, course_site):
    visitor.page.goto(course_site)
    log_in(frame := visitor.page.frame_locator("iframe"))
    expect(frame.locator('.transport[data-painted="2"]')).to_be_visible()


def test_a_frame_without_https_offers_a_new_tab(visitor, course, course_site):
    visitor.page.add_init_script("Object.defineProperty(window, 'isSecureContext', {value: false})")
    visitor.page.goto(course_site)
    log_in(frame := visitor.page.frame_locator("iframe"))
    expect(frame.get_by_role("alert")).to_contain_text("does not keep the login inside another site's page")
    link = frame.get_by_role("link", name="Open the app in a new tab")
    expect(link).to_have_attribute("href", f"{course.url}/app?method=pso&step=2")


def test_with_few_open_files_a_browser_is_asked_to_keep_no_idle_connection(course):
    reply = get(course, f"/course/{SCRIPT}", **{"Accept-Encoding": "gzip"})
    assert (reply.headers["Connection"], reply.headers["Content-Encoding"]) == ("close", "gzip")
    assert "allows 256 open files" in course.log.read_text()


@pytest.mark.main_flow
def test_plain_panel_serve_gets_the_warm_up_compression_and_more_open_files(tmp_path):
    port = free_port()
    line = [sys.executable, "-m", "panel", "serve", "apps/app.py", "--address=127.0.0.1", f"--port={port}"]
    server = Server(line, f"http://127.0.0.1:{port}", tmp_path / "log", cwd=ROOT, preexec_fn=open_files(256))
    try:
        assert get(server, "/app").status == 200
        original = (Path(bokeh.__file__).parent / "server" / SCRIPT).read_bytes()
        packed = get(server, f"/{SCRIPT}", **{"Accept-Encoding": "gzip"}).read()
        assert len(packed) < len(original) / 3
        assert gzip.decompress(packed) == original == get(server, f"/{SCRIPT}").read()
        idle = [get(server, "/app/metadata") for _ in range(300)]  # each holds its connection open
        assert {each.status for each in idle} == {200} and server.errors() == ""
        socket = get(server, "/app/ws", Origin=server.url, **HANDSHAKE)
        assert (socket.status, socket.headers["Sec-WebSocket-Extensions"]) == (101, "permessage-deflate")
        for _ in range(900):
            if "The models are compiled." in server.log.read_text():
                break
            time.sleep(0.5)
        else:
            pytest.fail("The warm-up did not end.")
    finally:
        server.process.kill()
        server.process.wait()


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_no_process_outlives_a_server_of_several(ending):
    with serving("--", "--num-procs=2") as server:
        assert get(server, "/app/metadata").status == 200
        while server.log.read_text().count("Starting Bokeh server with process id") < 2:
            assert server.process.poll() is None
            time.sleep(0.1)
        children = psutil.Process(server.process.pid).children()
        try:
            getattr(server.process, ending)()
            status = server.process.wait(90)
            # After SIGTERM, the parent has waited for them. After SIGKILL, they must notice by themselves.
            _, alive = psutil.wait_procs(children, timeout=90 if ending == "kill" else 0)
            assert len(children) == 2 and not [each for each in alive if each.status() != "zombie"]
            assert status == (0 if ending == "terminate" else -9) and server.errors() == ""
        finally:
            for child in filter(psutil.Process.is_running, children):
                child.kill()
