"""Each run's field sheet, kept as a file beside the journal."""

from pathlib import Path

from daq.record.history import load_test
from daq.record.journal import Journal
from daq.record.sheets import write_sheet


def sheet_path(folder: Path, test: int, run: str) -> Path:
    return folder / "sheets" / f"test-{test}-run-{run}.csv"


def export_sheet(journal: Journal, test: int, run: str) -> None:
    """Write the sheet anew from the journal, which stays the record. A run that never sampled has none."""
    sheet = load_test(journal, test).run_named(run).sheet
    if sheet.rows:
        path = sheet_path(journal.folder, test, run)
        path.parent.mkdir(exist_ok=True)
        write_sheet(sheet, path)
