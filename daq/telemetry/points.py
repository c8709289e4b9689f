"""Journal entries as database points. An entry always gives the same point, so a resend overwrites it."""

from daq.control import events as ev
from daq.record.entry import READING, Entry
from daq.record.journal import Journal
from daq.telemetry.line_protocol import NS_PER_MS, FieldValue, line

_JOURNAL_TAG_LENGTH = 8
_CHARTED_EVENTS = frozenset({"check", "alarm", "alarm_cleared", "run_ended"})


class Points:
    def __init__(self, journal: Journal, box: str) -> None:
        self._journal = journal
        self._box = box

    def line_of(self, entry: Entry) -> str | None:
        """None for an entry that the database does not take."""
        if entry.kind == READING:
            return self._reading(entry)
        return self._event(entry) if entry.kind in _CHARTED_EVENTS else None

    def _reading(self, entry: Entry) -> str:
        reading = entry.reading()
        bad = reading.get("bad", {})
        fields: dict[str, FieldValue] = {name: float(value) for name, value in reading["values"].items()}
        fields.update(
            seq=reading["n"],
            phase=reading["phase"],
            port=reading.get("port"),
            point=reading.get("point"),
            moisture_source=reading.get("moisture_source"),
            bad_count=len(bad),
            bad=" ".join(f"{channel}:{quality}" for channel, quality in bad.items()) or None,
            typed=" ".join(reading.get("typed", ())) or None,
        )
        return self._line(READING, entry, fields, run=reading.get("run"))

    def _event(self, entry: Entry) -> str | None:
        fields: dict[str, FieldValue]
        match event := entry.event():
            case ev.Checked():
                fields = event.model_dump(exclude={"kind", "check", "purpose"})
                run = run_at(self._journal, entry)
                return self._line("check", entry, fields, check=event.check, purpose=event.purpose, run=run)
            case ev.AlarmRaised():
                fields = {"active": True, "severity": event.severity, "message": event.message}
                return self._line("alarm", entry, fields, code=event.code)
            case ev.AlarmCleared():
                return self._line("alarm", entry, {"active": False}, code=event.code)
            case ev.RunEnded():
                fields = {
                    "status": event.status,
                    "complete": event.status == "complete",
                    "reason": event.reason,
                }
                return self._line("run", entry, fields, run=event.run)
        return None

    def _line(self, measurement: str, entry: Entry, fields: dict[str, FieldValue], **tags: str | None) -> str:
        # A database keeps one point for each set of tags and time. A clock that was set back repeats
        # times, but in a new epoch; entries of one millisecond differ in the nanoseconds.
        origin = {"box": self._box, "epoch": entry.epoch, "journal": self._journal.id[:_JOURNAL_TAG_LENGTH]}
        time_ns = entry.utc_ms * NS_PER_MS + entry.seq % NS_PER_MS
        return line(measurement, {**origin, **tags, "test": entry.test}, fields, time_ns)


def run_at(journal: Journal, entry: Entry) -> str | None:
    """The name of the run that was open when the entry was made."""
    marks = (
        [mark for mark in journal.events_of_test(entry.test) if mark.seq < entry.seq] if entry.test else []
    )
    last = next((mark for mark in reversed(marks) if mark.kind in ("run_started", "run_ended")), None)
    return str(last.data()["run"]) if last and last.kind == "run_started" and is_sound(last) else None


def is_sound(entry: Entry) -> bool:
    """A damaged entry must not hold up the news after it."""
    try:
        return entry.event().kind == entry.kind
    except ValueError:
        return False
