"""What the report rests on: how the texts were read, what happened, and the record that vouches for it."""

from collections.abc import Iterator
from datetime import datetime

from daq.control import events as ev
from daq.methods.basics.units import UnitSystem
from daq.record.logbook import logbook
from daq.reports.forms import forms_of
from daq.reports.pdf import blocks as b
from daq.reports.pdf.blocks import Block, Cell, Field
from daq.reports.subject import Evidence, Subject

MOST_EVENTS = 300
_SHOWN_ELSEWHERE = (ev.Checked, ev.LabEntered, ev.ValueTyped)


def blocks(subject: Subject) -> Iterator[Block]:
    yield from _readings_of_the_text(subject)
    if subject.evidence:
        yield from _log(subject.evidence, subject.units)
    yield from b.together_if_few(len(subject.sheet_digests), b.section("Record"), *_provenance(subject))


def footer(subject: Subject) -> str:
    origin = f"record checksum {subject.evidence.head}" if subject.evidence else "from field sheets"
    return f"{subject.software} · {origin}"


def moment(when: datetime) -> str:
    return f"{when:%Y-%m-%d %H:%M %Z}".replace(" ", "\u00a0")


def run_at(evidence: Evidence, seq: int) -> str:
    """The name of the run that an entry belongs to, if any."""
    runs = evidence.test.runs
    return next((r.name for r in runs if r.started.seq <= seq <= (r.ended or evidence.head).seq), "")


def _readings_of_the_text(subject: Subject) -> Iterator[Block]:
    misprints = dict.fromkeys(item for run in subject.sampled for item in run.results.misprints)
    stand_ins = forms_of(subject.method).substitutes
    if misprints or stand_ins:
        yield b.section("Reading of the procedure", "Misprints and missing texts that touch these results")
    if stand_ins:
        yield b.remarks(("substitute", "plain", text) for text in stand_ins)
    if misprints:
        columns = [b.words("Where"), b.words("As printed", 1), b.words("As read here", 1)]
        yield b.table(
            columns,
            [
                [_own_sections(item.where, subject.method.name), item.printed, item.reading]
                for item in misprints
            ],
        )


def _own_sections(where: str, method: str) -> str:
    """A misprint that sister procedures share is cited in this one, where it can be."""
    sections = where.split(", ")
    return "\n".join([section for section in sections if section.startswith(f"{method} ")] or sections)


def _log(evidence: Evidence, units: UnitSystem) -> Iterator[Block]:
    rows = [
        [moment(item.local), run_at(evidence, item.seq), _signed(item.event, text, by)]
        for item, text, by in logbook(evidence.test, units)
        if not isinstance(item.event, _SHOWN_ELSEWHERE)
    ]
    if rows:
        yield b.section("Log of the test")
        yield b.table([b.words("Time"), b.words("Run"), b.words("Event", 1)], rows[:MOST_EVENTS])
    if len(rows) > MOST_EVENTS:
        yield b.footnote(f"The journal holds {len(rows) - MOST_EVENTS} more events after these.")


def _signed(event: ev.Event, text: str, by: str | None) -> str:
    if isinstance(event, ev.Noted):
        return f"Note by {by}: {text}"
    return f"{text} ({by})" if by else text


def _provenance(subject: Subject) -> Iterator[Block]:
    when = (
        subject.made.astimezone(subject.evidence.test.started.local.tzinfo)
        if subject.evidence
        else subject.made
    )
    made = [Field("Report made", moment(when)), Field("Made with", subject.software)]
    if evidence := subject.evidence:
        test = evidence.test
        yield b.fields([*made, Field("Box", test.box), Field("Recorded with", f"Meterbox {test.software}")])
        yield b.paragraph(
            f"The results come from test {test.number} of the box's journal, whose entries are chained by "
            "hashes. This command shows whether a copy of it still holds what this report was made from:"
        )
        yield b.code(f"meterbox verify DIR --head {evidence.head}")
    else:
        yield b.fields(made)
        yield b.paragraph("The results come from these field sheets:")
        digests: list[list[Cell]] = [[name, b.code(digest)] for name, digest in subject.sheet_digests]
        yield b.table([b.words("Sheet", 1), b.words("SHA-256")], digests)
    if subject.simulated:
        yield b.callout(
            "bad", "Simulated", ["These figures come from a simulator. They describe no real source."]
        )
