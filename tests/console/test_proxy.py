"""The console behind a real nginx, set up as the manual says."""

import re
import socket
from contextlib import closing

import httpx
import pytest
from playwright.sync_api import expect

from daq.console.client import Client
from tests.support.machine import ROOT, free_port, program, wait_for
from tests.support.phone import sign_in, tap
from tests.support.servers import Process

NOTE = {"command": "note", "text": "a remark"}


class Nginx(Process):
    def __init__(self, folder, box):
        manual = ROOT / "docs/builder/configuration.md"
        location = re.search(r"```nginx\n(.*?)```", manual.read_text(), re.DOTALL)[1]
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/box1"
        command = [program("nginx", "nginx-light"), "-e", "stderr", "-p", folder, "-c", "nginx.conf"]
        super().__init__(folder, command)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid pid; events {} http { access_log off;"
            + "".join(f"{kind}_temp_path {kind};" for kind in kinds)
            + f"server {{ listen 127.0.0.1:{self.port}; {location.replace(':8080', f':{box.port}')} }} }}"
        )

    def ready(self):
        with closing(socket.create_connection(("127.0.0.1", self.port))):
            return True


@pytest.fixture
def proxy(tmp_path, box):
    with Nginx(tmp_path / "nginx", box) as nginx:
        yield nginx


def test_the_page_its_links_and_stop_work_under_a_prefix(box, proxy, phone):
    box.start_test()
    box.drive(lambda state: state.outputs.pump)
    page = phone(proxy, "run")
    expect(page.locator("#link")).to_have_text("Live")
    tap(page, "Stop")
    sign_in(page, box.key)
    wait_for(lambda: box.state.phase == "paused", "the stop")
    assert Client.with_key(box.key, proxy.url, "crew").send(NOTE)["accepted"]
    with httpx.stream("GET", f"{box.url}/api/v1/stream", trust_env=False) as stream:
        assert stream.headers["X-Accel-Buffering"] == "no"


def test_no_file_of_the_page_has_a_link_from_the_root():
    for path in (ROOT / "daq/console/page").iterdir():
        assert not re.search(r"""["'`(]/(api|page)/""", path.read_text()), path.name


def test_a_proxy_that_changes_the_host_is_told_from_another_site(box, operator):
    def status(**headers):
        sent = {name.replace("_", "-"): value for name, value in headers.items()}
        return operator.post("commands", json=NOTE, headers=sent).status_code

    origin = "https://trailer.example:8443"
    assert status(origin=origin) == status(origin=origin, x_forwarded_host="other.example") == 403
    assert status(origin=origin, x_forwarded_host="trailer.example:8443") == 200
    assert status(origin=origin, sec_fetch_site="same-origin") == 200
    box.go_by("Trailer.Example")
    assert status(origin=origin) == 200
    assert status(origin="https://other.example") == status(origin=origin, sec_fetch_site="same-site") == 403
