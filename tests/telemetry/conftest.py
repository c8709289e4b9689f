import pytest

from daq.telemetry import outbox, publisher
from tests.support.servers import broker, influx
from tests.support.telemetry import Box

__all__ = ["broker", "influx"]


@pytest.fixture
def box(tmp_path):
    with Box(tmp_path / "data") as box:
        yield box


@pytest.fixture
def bucket(tmp_path):
    return tmp_path.name


@pytest.fixture
def brisk(monkeypatch):
    """The same protocol with shorter waits."""
    monkeypatch.setattr(outbox, "OVERTAKING_S", 0.3)
    monkeypatch.setattr(outbox, "PROBE_AFTER_S", 0.2)
    monkeypatch.setattr(publisher, "_IDLE_S", 0.1)
    monkeypatch.setattr(publisher, "_BRIDGE_ANSWERS_S", 0.1)
    monkeypatch.setattr(publisher, "_LAST_WORDS_S", 0.5)
