"""The console's reading of the journal. It all blocks, so it belongs on the desk's worker thread."""

import json
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import get_args

from pydantic import TypeAdapter

from daq.console import views
from daq.console.shelves import MissingError
from daq.control.events import Corrected, Event
from daq.control.facts import Facts, revised
from daq.methods.basics.errors import InputError
from daq.record import history
from daq.record.entry import READING, Entry
from daq.record.journal import Journal, JournalError
from daq.record.sheets import sheet_csv

EVENT_KINDS = tuple(kind.model_fields["kind"].default for kind in get_args(get_args(Event)[0]))
_CHATTER = ("setpoint", "prompt", "interval_opened")  # these change nothing that a view of a test shows
_SHOWN_KINDS = [kind for kind in EVENT_KINDS if kind not in _CHATTER]
_REVISION_QUERY = """SELECT max((
    SELECT max(seq) FROM entry INDEXED BY event_by_kind WHERE kind != 'reading' AND kind = shown.value
    )) FROM json_each(?) AS shown"""
_VIEWS_KEPT = 4
_LISTED = ("title", "plant", "source", "time_zone")  # what the list of tests shows that can be corrected


class Archive:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._views: dict[int, bytes] = {}
        self._views_revision = 0

    @cached_property
    def _journal(self) -> Journal:
        return Journal(self._folder)

    @cached_property
    def _test_view(self) -> TypeAdapter[views.TestView]:
        return TypeAdapter(views.TestView)

    def close(self) -> None:
        if "_journal" in vars(self):
            self._journal.close()

    def revision(self) -> int:
        """The place in the journal of the last event that a view of a test would show."""
        [(seq,)] = self._journal.query(_REVISION_QUERY, json.dumps(_SHOWN_KINDS))
        return int(seq or 0)

    def tests(self) -> list[views.ListedTest]:
        """With their corrected names, but without the work of loading each test."""
        names: dict[int | None, Facts] = defaultdict(dict)
        for entry in self._journal.events("correction"):
            if isinstance(event := entry.event(), Corrected):
                names[entry.test] |= {each.key: each.new for each in event.changes if each.key in _LISTED}
        return [
            views.listed_test(started, revised(started.event.plan, names[started.event.number]))
            for started in reversed(history.list_tests(self._journal))
        ]

    def test_json(self, number: int) -> bytes:
        """Worked out once for each revision, however many viewers ask."""
        revision = self.revision()
        if revision != self._views_revision or len(self._views) > _VIEWS_KEPT:
            self._views, self._views_revision = {}, revision
        if number not in self._views:
            self._views[number] = self._test_view.dump_json(views.view_of_test(self.test(number)))
        return self._views[number]

    def test(self, number: int) -> history.TestRecord:
        try:
            return history.load_test(self._journal, number)
        except JournalError:
            raise
        except InputError:
            raise MissingError(f"there is no test {number}") from None

    def sheet_csv(self, number: int, run: str) -> str:
        sheets = {each.name: each.sheet for each in self.test(number).runs if each.sheet.rows}
        if run not in sheets:
            raise MissingError(f"test {number} has no run {run!r} that has sampled")
        return sheet_csv(sheets[run])

    def events_json(self, kinds: list[str], after: int, limit: int, newest: bool) -> str:
        if unknown := set(kinds) - set(EVENT_KINDS):
            raise InputError(f"kind: {min(unknown)!r} is not one of {', '.join(EVENT_KINDS)}")
        kinds = sorted(set(kinds or EVENT_KINDS))
        rows = self._journal.query(
            "SELECT * FROM entry INDEXED BY event_by_kind WHERE kind != 'reading' "
            f"AND kind IN ({','.join('?' * len(kinds))}) AND seq > ? "
            f"ORDER BY seq {'DESC' if newest else 'ASC'} LIMIT ?",
            *(*kinds, after, limit + 1),
        )
        events = [_public(Entry(*row)) for row in rows[:limit]]
        return json.dumps({"events": events, "more": len(rows) > limit})

    def readings_json(self, last: int, every: int) -> str:
        """The bodies go out as they are stored, unparsed: a page's reload must cost the box little."""
        rows = self._journal.query(
            "SELECT utc_ms, body FROM entry NOT INDEXED WHERE kind = ? ORDER BY seq DESC LIMIT ?",
            READING,
            last,
        )
        items = (f'{{"utc_ms":{utc_ms},{body[1:]}' for utc_ms, body in reversed(rows[::every]))
        return f'{{"readings":[{",".join(items)}]}}'


def _public(entry: Entry) -> dict[str, object]:
    """The box's configuration is no business of a viewer's."""
    body = {key: value for key, value in entry.data().items() if key != "config"}
    return {**body, "seq": entry.seq, "utc_ms": entry.utc_ms, "test": entry.test}
