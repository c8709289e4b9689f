"""What is added to the journal from outside the control loop, whether or not the service is running."""

from collections.abc import Mapping
from pathlib import Path

from pydantic_core import PydanticSerializationError

from daq.control import events as ev
from daq.methods.basics.errors import InputError, first_causes
from daq.methods.calibration.records import Calibration
from daq.methods.catalog import method_named
from daq.methods.lab.entries import LabData, corrections
from daq.methods.results.measured_apart import FLOW, MOISTURE, entry_for
from daq.methods.run.sheet import FieldSheet
from daq.record.entry import Draft, Stamp
from daq.record.exports import export_sheet
from daq.record.history import RunRecord, TestRecord, load_test, runs_with_later
from daq.record.journal import Journal

_CHANGES_NAMED = 4  # a total in place of a whole analysis changes dozens of values


def add_lab(
    folder: Path,
    test: int | None,
    run: str,
    data: LabData,
    *,
    by: str,
    reason: str = "",
    dry_run: bool = False,
) -> RunRecord:
    """Add laboratory data to a finished run of a test (None: the latest), and return the run as it then is.

    Changing a value that was entered before needs a reason. Data that cannot be are refused, and nothing
    is stored. Nor is anything stored by a `dry_run`.
    """
    with Journal(folder) as journal:
        with journal.transaction(keep=not dry_run):
            record = load_test(journal, test)
            (amended,) = _enter(journal, record, {run: data}, by, reason)
        if not dry_run:
            export_sheet(journal, record.number, run)
    return amended


def add_lab_table(
    folder: Path, test: int | None, data: bytes, source: str, *, by: str, reason: str = "", run: str = ""
) -> tuple[list[RunRecord], list[str]]:
    """A laboratory's table, for all its runs or none. Returns those runs, and what was passed over."""
    from daq.record.lab_table import read_lab_table  # with the sheet readers, which the service does without

    with Journal(folder) as journal:
        with journal.transaction():
            record = load_test(journal, test)
            table = read_lab_table(data, source, [each.sheet for each in record.runs], run)
            entries = {record.runs[index].name: entry for index, entry in table.entries.items()}
            try:
                amended = _enter(journal, record, entries, by, reason)
            except InputError as error:
                raise InputError(f"{source}: {error}") from None
        for name in entries:
            export_sheet(journal, record.number, name)
    return amended, table.passed_over


def _enter(
    journal: Journal, test: TestRecord, entries: Mapping[str, LabData], by: str, reason: str
) -> list[RunRecord]:
    for name, data in entries.items():
        run = test.run_named(name)
        entry = _with_figures_of_other_tests(journal, run.sheet, data).for_run(run.sheet)
        _check_entry(run, entry, reason)
        _append(journal, ev.LabEntered(run=name, data=entry, by=_named(by), reason=reason), test.number)
    # This raises, and so rolls back, if the data are impossible for a run.
    amended = load_test(journal, test.number)
    return [amended.run_named(name) for name in entries]


def add_calibration(folder: Path, calibration: Calibration, *, by: str) -> dict[int, list[RunRecord]]:
    """Store a calibration or check, for later runs. Returns, by test, the earlier runs that it bears on."""
    entry = ev.Calibrated(calibration=calibration, by=_named(by))
    touched: dict[int, list[RunRecord]] = {}
    with Journal(folder, create=True) as journal:
        _append(journal, entry, None)
        for test, run in runs_with_later(journal, calibration):
            if run.sheet.rows:
                touched.setdefault(test.number, []).append(run)
                export_sheet(journal, test.number, run.name)  # which must follow the journal
    return touched


def _with_figures_of_other_tests(journal: Journal, sheet: FieldSheet, data: LabData) -> LabData:
    keys = data.entered()
    for figure in (FLOW, MOISTURE):
        if number := keys.pop(key := f"{figure.name}_from_test", None):
            if not method_named(sheet.method).uses(figure.field):
                raise InputError(f"{key}: run {sheet.run} is by {sheet.method}, which has no use for it")
            others = [run.sheet for run in load_test(journal, number).runs]
            keys |= entry_for(sheet, figure, others, f"test {number}").entered()
    return LabData.model_validate(keys) if data.flow_from_test or data.moisture_from_test else data


def _check_entry(run: RunRecord, data: LabData, reason: str) -> None:
    if not run.ended or not run.sheet.rows:
        raise InputError(f"run {run.name}: laboratory data belong to a run that has sampled and ended")
    if run.lab and (changed := corrections(run.lab, data)) and not reason.strip():
        raise InputError(
            f"run {run.name}: give a reason, as this corrects {first_causes(changed, _CHANGES_NAMED)}"
        )


def _named(by: str) -> str:
    if not by.strip():
        raise InputError("by: say who makes this entry")
    return by.strip()


def _append(journal: Journal, event: ev.Event, test: int | None) -> None:
    try:
        draft = Draft.of_event(event, Stamp.now(), test)
    except PydanticSerializationError:  # a terminal that is not set to UTF-8 hands over its accents so
        raise InputError("the name, the reason and the entry must be plain text, in UTF-8") from None
    journal.append([draft])
