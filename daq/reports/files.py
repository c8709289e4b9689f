"""From a data folder or field sheets to the four files of a report."""

import logging
import os
import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from daq.methods.basics.errors import InputError
from daq.methods.basics.units import UnitSystem
from daq.record.download import folder_of, is_download
from daq.record.journal import FILE_NAME as JOURNAL_NAME
from daq.record.journal import Journal
from daq.record.lab_table import with_lab_file
from daq.record.sheets import read_runs
from daq.reports import names
from daq.reports.archive import write_json
from daq.reports.pdf.document import report_pdf
from daq.reports.readings import logged, write_readings, write_rows
from daq.reports.subject import Subject, from_journal, from_runs
from daq.reports.traces import Averager, averagers_for, averaging
from daq.reports.workbook.book import report_workbook

MAX_INTERVALS = 12_000  # of one test's sheets, so that the report fits in a Pi's memory
CSV_ENCODING = "utf-8-sig"  # without the mark, Excel garbles accented names

log = logging.getLogger(__name__)


def write_report(
    sources: Sequence[Path],
    out: Path,
    *,
    test: int | None = None,
    units: UnitSystem | None = None,
    map_file: Path | None = None,
    lab_file: Path | None = None,
) -> list[Path]:
    """`sources` is one data folder, the field sheets of one test, or an ERT filing."""
    _check_targets(sources, out)
    if folder := _data_folder(sources):
        if map_file:
            raise InputError("--map: is for a workbook, not a data folder")
        if lab_file:
            raise InputError("--lab: is for field sheets; put it in a data folder with `meterbox lab add`")
        return _report_journal(folder, out, test, units)
    if test is not None:
        raise InputError("--test: picks a test from a data folder; field sheets hold only one")
    return _report_sheets(sources, out, units, map_file, lab_file)


def _targets(out: Path) -> list[Path]:
    return [out / name for name in names.FILE_NAMES]


def _check_targets(sources: Sequence[Path], out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: --out must be a folder, and this is a file")
    for target in filter(Path.exists, _targets(out)):
        if target.is_dir():
            raise InputError(f"{target}: a folder is in the way of the report; choose another --out")
        if any(source.exists() and source.samefile(target) for source in sources):
            raise InputError(f"{target}: the report would overwrite this sheet; choose another --out")


def _data_folder(sources: Sequence[Path]) -> Path | None:
    for source in sources:
        if source.is_dir() or is_download(source) or (source.name == JOURNAL_NAME and source.exists()):
            if len(sources) > 1:
                raise InputError(f"{source}: give one data folder, or field sheets, but not both or several")
            return folder_of(source)
    return None


def _report_journal(folder: Path, out: Path, test: int | None, units: UnitSystem | None) -> list[Path]:
    with Journal(folder) as journal:
        subject = from_journal(journal, test, units)
        assert subject.evidence
        averagers = averagers_for(subject)
        with _drafts(out) as drafts:
            with drafts[names.READINGS].open("x", encoding=CSV_ENCODING, newline="") as file:
                write_readings(file, averaging(logged(journal, subject.evidence), averagers), subject)
            _write_documents(subject, averagers, drafts)
    return _targets(out)


def _report_sheets(
    paths: Sequence[Path], out: Path, units: UnitSystem | None, map_file: Path | None, lab_file: Path | None
) -> list[Path]:
    """Where a filing holds several tests, each gets a folder of its own."""
    reading = read_runs(paths, map_file=map_file)
    for place in reading.passed_over if reading.is_filing else ():
        log.warning("Passed over: %s", "".join(filter(str.isprintable, place)))
    reading = with_lab_file(reading, lab_file) if lab_file else reading
    read = [*paths, *filter(None, (map_file, lab_file))]
    for test in reading.tests:
        if sum(len(run.sheet.rows) for run in test) > MAX_INTERVALS:
            limit = f"beyond the size limit of {MAX_INTERVALS:,} intervals for one report"
            raise InputError(f"{', '.join(map(str, paths))}: {limit}; `meterbox reduce` still reads it")
    subjects = [from_runs([run.sheet for run in test], read, units) for test in reading.tests]
    folders = [out] if len(subjects) == 1 else [out / _folder_name(*pair) for pair in enumerate(subjects, 1)]
    for subject, folder in zip(subjects, folders, strict=True):
        _check_targets(read, folder)
        with _drafts(folder) as drafts:
            with drafts[names.READINGS].open("x", encoding=CSV_ENCODING, newline="") as file:
                write_rows(file, subject)
            _write_documents(subject, {}, drafts)
    return [path for folder in folders for path in _targets(folder)]


def _folder_name(number: int, subject: Subject) -> str:
    words = re.findall("[A-Za-z0-9]+", f"{subject.heading.source[:60]} {subject.method.name}")
    return "-".join([str(number), *words]).lower()


def _write_documents(subject: Subject, averagers: dict[str, Averager], drafts: dict[str, Path]) -> None:
    """The PDF needs the most memory, so it comes before the others have taken any."""
    drafts[names.PDF].write_bytes(report_pdf(subject, averagers))
    with drafts[names.JSON].open("x", encoding="utf-8", newline="") as file:
        write_json(file, subject)
    drafts[names.WORKBOOK].write_bytes(report_workbook(subject))


@contextmanager
def _drafts(out: Path) -> Iterator[dict[str, Path]]:
    """Hidden files that take the report's names once all are whole: a failure keeps the old report."""
    out.mkdir(parents=True, exist_ok=True)
    drafts = {name: out / f".{name}.{secrets.token_hex(4)}" for name in names.FILE_NAMES}
    try:
        yield drafts
        for draft in drafts.values():
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
        for name, draft in drafts.items():
            draft.replace(out / name)
    except OSError as error:
        raise OSError(error.errno, error.strerror, error.filename2 or str(out)) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
