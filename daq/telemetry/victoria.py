"""VictoriaMetrics answers a write with success before it has saved it, and even if it drops it.

Its metrics page tells enough to know when a write can be confirmed.
"""

import math
import re
import time
from typing import NamedTuple, Self

SAVES_IN_S = 15.0  # it holds new rows for a second or two, then saves every 5 s whatever is 5 s old
_DAY_S = 86_400
_FURTHEST_AHEAD_S = 2 * _DAY_S
_MARGIN_S = 3600  # for a write's wait, and the difference between its clock and ours
_UNIT_S = {"h": 3600, "d": _DAY_S, "w": 7 * _DAY_S, "y": 365 * _DAY_S, "": 31 * _DAY_S}
_START = re.compile(r"^vm_app_start_timestamp (\S+)", re.MULTILINE)
_RETENTION = re.compile(r'flag\{name="retentionPeriod", value="(\d+(?:\.\d+)?)([hdwy]?)"')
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
        retention_s = float(retention[1]) * _UNIT_S[retention[2]] if retention else math.inf
        return cls(start[1], retention_s, _NO_DEDUPLICATION in page)

    def keeps(self, lines: bytes) -> bool:
        """Is the time of every line one that it stores?"""
        now_s = time.time()
        earliest_s, latest_s = (
            max(now_s - self.retention_s + _MARGIN_S, 0),
            now_s + _FURTHEST_AHEAD_S - _MARGIN_S,
        )
        return all(
            earliest_s <= int(line.rpartition(b" ")[2]) / 1e9 <= latest_s for line in lines.splitlines()
        )
