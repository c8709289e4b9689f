import httpx
import pytest

from tests.support.console import running_box
from tests.support.phone import browser, phone  # noqa: F401 (fixtures)
from tests.support.system_services import StandInComputer


@pytest.fixture
def computer(tmp_path, monkeypatch):
    """Ask for it before `box`, which looks for it as it starts."""
    return StandInComputer(tmp_path / "computer", monkeypatch)


@pytest.fixture
def box(tmp_path):
    with running_box(tmp_path / "data") as running:
        yield running


@pytest.fixture
def viewer(box):
    with httpx.Client(base_url=f"{box.url}/api/v1", trust_env=False, timeout=120) as client:
        yield client


@pytest.fixture
def operator(box, viewer):
    token = viewer.post("login", json={"name": "crew", "key": box.key}).json()["token"]
    headers = {"Authorization": f"Bearer {token}"}
    with httpx.Client(base_url=viewer.base_url, headers=headers, trust_env=False, timeout=120) as client:
        yield client
