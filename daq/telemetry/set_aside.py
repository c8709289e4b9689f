"""Messages that cannot be stored: counted, and kept in a file of bounded size for someone to look at."""

import json
import logging
import math
import os
import time
from datetime import UTC, datetime
from pathlib import Path

MOST_FILE_BYTES = 10_000_000  # and as much again in the file before it
_MOST_PAYLOAD_BYTES = 200_000
_LOG_EVERY_S = 10.0

log = logging.getLogger(__name__)


def default_path() -> Path:
    """In the folder that systemd gives the unit, or else in the user's own."""
    user_state = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))  # noqa: PTH111
    folder = os.environ.get("STATE_DIRECTORY", "").partition(":")[0] or user_state / "meterbox"
    return Path(folder, "set-aside.jsonl")


class SetAside:
    def __init__(self, path: Path) -> None:
        self.count = 0
        self._path = path
        self._logged_s = -math.inf

    def add(self, topic: str, payload: bytes, cause: str) -> None:
        self.count += 1
        text = payload[:_MOST_PAYLOAD_BYTES].decode(errors="backslashreplace")
        record = {"utc": datetime.now(UTC).isoformat(), "topic": topic, "cause": cause, "payload": text}
        try:
            self._append(json.dumps(record))
            fate = f"kept in {self._path}"
        except OSError as error:
            fate = f"not kept ({self._path}: {error.strerror})"
        if time.monotonic() - self._logged_s > _LOG_EVERY_S:
            self._logged_s = time.monotonic()
            log.warning("%s: message set aside, %d so far, %s: %s", topic, self.count, fate, cause)

    def _append(self, line: str) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("a") as file:
            print(line, file=file)
            full = file.tell() > MOST_FILE_BYTES
        if full:
            self._path.replace(f"{self._path}.1")
