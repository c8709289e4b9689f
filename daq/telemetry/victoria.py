"""VictoriaMetrics answers a write with success before it has saved it, and even if it drops it.

Its metrics page tells enough to know when a write can be confirmed.
"""

import math
import re
import time
from typing import NamedTuple, Self

from daq.telemetry.line_protocol import time_ns_of

SAVES_IN_S = 15.0  # it holds new rows for a second or two, then saves every 5 s whatever is 5 s old
_DAY_S = 86_400
_FURTHEST_AHEAD_S = 2 * _DAY_S
_MARGIN_S = 3600  # for a write's wait, and the difference between its clock and ours
_UNIT_S = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": _DAY_S, "w": 7 * _DAY_S, "y": 365 * _DAY_S}
_MONTH_S = 31 * _DAY_S  # a number with no unit, or in later versions with "M"
_START = re.compile(r"^vm_app_start_timestamp (\S+)", re.MULTILINE)
_RETENTION = re.compile(r'flag\{name="retentionPeriod", value="([^"]*)"')
_TERM = re.compile(r"(\d*\.?\d+)(ms|[smhdwy]|)")
_NO_DEDUPLICATION = 'flag{name="dedup.minScrapeInterval", value="0s"'


class Victoria(NamedTuple):
    started: str  # differs after a restart, which loses what was not yet saved
    retention_s: float
    keeps_doubles: bool

    @classmethod
    def from_metrics(cls, page: str) -> Self | None:
        if not (start := _START.search(page)):
            return None
        retention = _RETENTION.search(page)
        terms = _TERM.findall(retention[1]) if retention else []
        retention_s = sum(float(count) * _UNIT_S.get(unit, _MONTH_S) for count, unit in terms) or math.inf
        return cls(start[1], retention_s, _NO_DEDUPLICATION in page)

    def keeps(self, lines: bytes) -> bool:
        """Is the time of every line one that it stores?"""
        now_s = time.time()
        earliest_s = max(now_s - self.retention_s + _MARGIN_S, 0)
        latest_s = now_s + _FURTHEST_AHEAD_S - _MARGIN_S
        return all(earliest_s <= time_ns_of(line) / 1e9 <= latest_s for line in lines.splitlines())
