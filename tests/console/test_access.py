import contextlib
import re
import socket
import stat

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.console import listener
from daq.console.access import KEY_FILE, Credentials, GuessLimit, operator_key
from daq.console.feed import MOST_STREAMS
from daq.console.guard import LARGEST_BODY_BYTES
from daq.console.server import MOST_CONNECTIONS
from daq.methods.basics.errors import InputError
from tests.support.machine import wait_for

NOTE = {"command": "note", "text": "a remark"}


def test_each_box_makes_its_own_key_once_and_keeps_it_private(tmp_path):
    key = operator_key(tmp_path / "one")
    assert operator_key(tmp_path / "one") == key != operator_key(tmp_path / "other")
    Credentials.create(tmp_path / "one")
    assert [stat.S_IMODE(path.stat().st_mode) for path in (tmp_path / "one").iterdir()] == [0o600, 0o600]


@pytest.mark.parametrize("text", ["", "\n", "1234", "- - - - - - - -"])
def test_an_empty_or_short_key_file_is_refused(tmp_path, text):
    (tmp_path / KEY_FILE).write_text(text)
    with pytest.raises(InputError, match="at least 8 characters"):
        operator_key(tmp_path)


@pytest.mark.parametrize("text", ["", "\0" * 15, "1234"])
def test_a_console_replaces_such_a_file_and_starts(tmp_path, text):
    Credentials.create(tmp_path)
    for path in list(tmp_path.iterdir()):
        path.write_text(text)
    credentials = Credentials.create(tmp_path)
    assert credentials.is_key(operator_key(tmp_path))
    assert not credentials.is_key(text)


def test_a_token_outlives_a_restart_but_not_a_new_key(tmp_path):
    token = Credentials.create(tmp_path).token_for("crew")
    assert Credentials.create(tmp_path).bearer_of(token) == "crew"
    (tmp_path / KEY_FILE).unlink()
    assert Credentials.create(tmp_path).bearer_of(token) is None


def test_a_token_holds_for_its_own_name_and_box_only():
    ours, theirs = Credentials("same key", "our secret"), Credentials("same key", "their secret")
    renamed = ours.token_for("lab").split(".")[0] + "." + ours.token_for("crew").split(".")[1]
    assert ours.bearer_of(renamed) is None
    assert ours.bearer_of(theirs.token_for("crew")) is None


@given(st.text())
def test_other_text_is_neither_token_nor_key(text):
    credentials = Credentials("K7QM-2XRD-9WTB", "secret")
    assert credentials.bearer_of(text) is None
    assert not credentials.is_key(text)


def test_the_limit_on_guessing_is_by_address_and_wears_off():
    limit = GuessLimit()
    for second in range(5):
        assert limit.wait_s("guesser", second) == 0
        limit.missed("guesser", second)
    assert (limit.wait_s("guesser", 10), limit.wait_s("crew", 10)) == (50, 0)
    assert limit.wait_s("guesser", 60) == 0
    for address in range(100):
        limit.missed(str(address), 100)
    assert limit.wait_s("yet another", 100) == 60


def test_every_route_that_is_not_a_read_needs_an_operator(box, viewer):
    paths = viewer.get(f"{box.url}/openapi.json").json()["paths"]
    writes = [(method, path) for path in paths for method in paths[path] if method != "get"]
    writes.remove(("post", "/api/v1/login"))
    assert len(writes) >= 5
    for method, path in writes:
        response = viewer.request(method, box.url + re.sub(r"{\w+}", "1", path), json=NOTE)
        assert response.status_code == 401, path
    for header in ("Bearer nonsense", f"Bearer {box.key}", "Basic !!!", "Digest x", ""):
        assert viewer.post("commands", json=NOTE, headers={"Authorization": header}).status_code == 401
    assert box.client.events("command") == []


def test_the_name_goes_into_the_journal_and_the_key_does_not(box, viewer, caplog):
    as_typed = box.key.lower().replace("-", " ")
    assert viewer.post("commands", json=NOTE, auth=("équipe 2", as_typed)).json()["accepted"]
    assert [event["by"] for event in box.client.events("note")] == ["équipe 2"]
    for name in ("", "x" * 81, "a\x1b[2J"):
        assert viewer.post("commands", json=NOTE, auth=(name, box.key)).status_code == 422
    malformed = viewer.post("login", json={"key": box.key})
    assert malformed.status_code == 422
    assert box.key not in malformed.text + viewer.get("events").text + caplog.text


def test_a_guesser_is_slowed_but_cannot_lock_out_an_operator(box, viewer, operator):
    tries = [
        viewer.post("login", json={"name": "x", "key": "wrong"}, headers={"X-Forwarded-For": f"client-{n}"})
        for n in range(6)
    ]
    assert [response.status_code for response in tries] == [401] * 5 + [429]
    assert 0 < int(tries[-1].headers["Retry-After"]) <= 60
    assert viewer.post("commands", json=NOTE, auth=("x", box.key)).status_code == 429
    assert operator.post("commands", json={"command": "stop"}).status_code == 200
    assert box.client.send(NOTE)["accepted"]


def test_only_the_boxs_own_names_are_served(box, viewer):
    def status(host):
        return viewer.get("state", headers={"Host": host}).status_code

    own = ["localhost", f"LOCALHOST.:{box.port}", "[::1]:80", "127.0.0.2", socket.gethostname()]
    assert [status(host) for host in own] == [200] * len(own)
    foreign = ["box.example", "localhost.example", "127.0.0.1.example:80", "localhost:80@x", "[x]", ""]
    assert [status(host) for host in foreign] == [400] * len(foreign)
    box.go_by("Box.Example")
    assert status("box.example") == 200


def test_another_sites_page_can_link_to_the_console_and_do_no_more(box, operator):
    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert operator.post("commands", json=NOTE, headers=headers).status_code == 403
        assert operator.get("state", headers=headers).status_code == 403
    assert box.client.events("command") == []
    assert operator.post("commands", json=NOTE, headers={"Origin": box.url}).status_code == 200
    page = operator.get(box.url, headers={"Sec-Fetch-Site": "cross-site"})
    assert page.status_code == 200
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


def test_a_large_request_is_refused_whether_or_not_it_says_its_length(operator):
    padding = b" " * LARGEST_BODY_BYTES
    assert operator.post("commands", content=padding + b"{}").status_code == 413
    assert operator.post("commands", content=iter([padding, b"{}"])).status_code == 413


def test_streams_are_limited_and_a_stop_still_gets_through(box, viewer, operator):
    def streams():
        with viewer.stream("GET", "stream") as response:
            return response.status_code == httpx.codes.OK

    with contextlib.ExitStack() as held:
        opened = [held.enter_context(viewer.stream("GET", "stream")) for _ in range(MOST_STREAMS)]
        assert {response.status_code for response in opened} == {200}
        assert not streams()
        for _ in range(MOST_CONNECTIONS):
            held.enter_context(socket.create_connection(("127.0.0.1", box.port)))
        assert box.client.send({"command": "stop"})["accepted"]
    wait_for(streams, "a place to come free")


def test_a_phone_is_given_the_networks_addresses_and_never_loopback():
    own, (*numbers, name) = listener._own_addresses(), listener.urls_for_a_phone("8080")
    assert "127.0.0.1" in own
    assert numbers == [f"http://{address}:8080" for address in own if address != "127.0.0.1"]
    assert name.endswith(".local:8080")
