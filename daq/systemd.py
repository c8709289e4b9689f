"""Fitting in with systemd: readiness and the watchdog by sd_notify(3), and log lines for journald."""

import logging
import os
import socket
import sys
from contextlib import suppress

_SYSLOG_LEVELS = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


class Notifier:
    """Does nothing unless systemd has given a socket, and never blocks."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._status: str | None = None

    def alive(self, status: str) -> None:
        """The first call also says that the program is ready."""
        ready = "READY=1\n" if self._status is None else ""
        changed = "" if status == self._status else f"\nSTATUS={' '.join(status.split())}"
        self._status = status
        self._send(f"{ready}WATCHDOG=1{changed}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, message: str) -> None:
        if self._address:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender, suppress(OSError):
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)


class _JournaldFormat(logging.Formatter):
    """journald adds the time itself, and takes each line's priority from a prefix."""

    def format(self, record: logging.LogRecord) -> str:
        prefix = f"<{_SYSLOG_LEVELS.get(record.levelno, 2)}>"
        return "\n".join(prefix + line for line in super().format(record).splitlines())


def set_up_logging() -> None:
    handler = logging.StreamHandler(sys.stderr)
    plain = logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%H:%M:%S")
    handler.setFormatter(_JournaldFormat() if _stderr_is_journald() else plain)
    logging.basicConfig(level=logging.INFO, handlers=[handler])


def _stderr_is_journald() -> bool:
    stream = os.fstat(2)
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
