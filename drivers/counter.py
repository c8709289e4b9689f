"""New pulses from a module's running count, through wraps, reboots and restarts of the program."""

from drivers.profile import InputBank
from drivers.values import CounterMark, Pulses

_OVERSPEED = 5  # an input may count well beyond its rating; a jump that is no count at all is far larger
_UNKNOWN_GAP_S = 3600.0


class Counter:
    def __init__(self, bank: InputBank, mark: CounterMark | None) -> None:
        self._modulus = 1 << 16 * bank.words
        self._fastest_hz = _OVERSPEED * bank.max_hz
        self._mark = mark
        self._read_s: float | None = None  # None while the mark is from before a restart
        self._reboots = 0

    def take(self, mark: CounterMark, read_s: float, reboots: int) -> Pulses:
        """`reboots` is how many the module has been seen to make."""
        last, self._mark = self._mark, mark
        new, lost = 0, False
        if last:
            new = (mark.count - last.count) % self._modulus
            gap_s = _gap_s(last, mark) if self._read_s is None else read_s - self._read_s
            most = min(self._fastest_hz * (gap_s + 1), self._modulus / 2)
            lost = reboots != self._reboots or gap_s < 0 or new > most
        self._read_s, self._reboots = read_s, reboots
        return Pulses(0 if lost else new, lost, mark)


def _gap_s(last: CounterMark, mark: CounterMark) -> float:
    """Across a restart, only the module's own clock tells. It is negative after a reboot."""
    if last.uptime_s is None or mark.uptime_s is None:
        return _UNKNOWN_GAP_S
    return mark.uptime_s - last.uptime_s
