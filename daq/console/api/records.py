"""What the journal holds: events, tests, field sheets, laboratory data and reports."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

from daq.console.api.shared import Operator, TestNumber, TheDesk, json_response
from daq.console.desk import Desk
from daq.console.reporter import Report
from daq.console.shelves import MissingError
from daq.console.views import ListedTest, RunView, TestView, view_of_run
from daq.methods.lab.entries import LabData
from daq.record.amendments import add_lab, add_lab_table
from daq.record.corrections import correct
from daq.record.toml_files import validate

router = APIRouter(tags=["records"])


class LabEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    data: dict[str, Any] = Field(min_length=1, description="The keys of a laboratory file.")
    reason: str = Field("", max_length=2000, description="Needed to change a value that was entered before.")
    dry_run: bool = Field(False, description="Give the run as it would be, and store nothing.")


class LabTableEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str = Field("table", max_length=200, description="Of the file, for messages.")
    base64: Base64Bytes = Field(description="The CSV or xlsx file.")
    reason: str = Field("", max_length=2000, description="Needed to change a value that was entered before.")


class CorrectionEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    values: dict[str, bool | float | str] = Field(
        min_length=1, max_length=200, description="By the keys of the run's `typed` list."
    )
    reason: str = Field(max_length=2000)
    dry_run: bool = Field(False, description="Say what it would do, and store nothing.")


@dataclass(frozen=True)
class EventPage:
    events: list[dict[str, Any]]
    more: bool


@dataclass(frozen=True)
class ReportFile:
    name: str
    bytes: int
    url: str


@router.get("/events", response_model=EventPage)
async def list_events(
    desk: TheDesk,
    kind: Annotated[list[str] | None, Query(description="May be repeated. Every kind if absent.")] = None,
    after: Annotated[int, Query(ge=0, le=2**62, description="The last `seq` already seen.")] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 200,
    newest: Annotated[bool, Query(description="Newest first.")] = False,
) -> Response:
    """Events, oldest first: each one's own keys, with `seq`, `utc_ms` and `test`."""
    return json_response(await desk.work(desk.archive.events_json, kind or [], after, limit, newest))


@router.get("/tests")
async def list_tests(desk: TheDesk) -> dict[str, list[ListedTest]]:
    """Every test, newest first."""
    return {"tests": await desk.work(desk.archive.tests)}


@router.get("/tests/{number}", response_model=TestView)
async def get_test(number: TestNumber, desk: TheDesk) -> Response:
    """A test so far: its plan, each run's sheet, results and findings, and its log."""
    return json_response(await desk.work(desk.archive.test_json, number))


@router.get("/tests/{number}/runs/{run}/sheet", response_class=Response)
async def get_sheet(number: TestNumber, run: str, desk: TheDesk) -> Response:
    """The run's field sheet, as the CSV that `meterbox reduce` reads."""
    text = await desk.work(desk.archive.sheet_csv, number, run)
    saving = {"Content-Disposition": f'attachment; filename="test-{number}-run-{quote(run)}.csv"'}
    return Response(text.encode("utf-8-sig"), headers=saving, media_type="text/csv")


@router.post("/tests/{number}/runs/{run}/lab")
async def enter_lab(number: TestNumber, run: str, entry: LabEntry, by: Operator, desk: TheDesk) -> RunView:
    """Add weights or laboratory results to a run that has ended. Earlier entries stay in the journal."""

    def amend() -> RunView:
        data = validate(entry.data, LabData, "data")
        folder = desk.service.folder
        return view_of_run(
            add_lab(folder, number, run, data, by=by, reason=entry.reason, dry_run=entry.dry_run)
        )

    return await desk.amend(amend, number)


@router.post("/tests/{number}/lab-table")
async def enter_lab_table(
    number: TestNumber, entry: LabTableEntry, by: Operator, desk: TheDesk
) -> dict[str, list[str]]:
    """Load a laboratory's table of results, for all its runs or none."""

    def amend() -> dict[str, list[str]]:
        runs, passed_over = add_lab_table(
            desk.service.folder, number, entry.base64, entry.name, by=by, reason=entry.reason
        )
        return {"runs": [run.name for run in runs], "passed_over": passed_over}

    return await desk.amend(amend, number)


@router.post("/tests/{number}/runs/{run}/corrections")
async def correct_run(
    number: TestNumber, run: str, entry: CorrectionEntry, by: Operator, desk: TheDesk
) -> dict[str, Any]:
    """Correct what a person typed, during the run or later. `run` may be `A`, `A,B` or `all`."""

    def amend() -> dict[str, Any]:
        folder, names = desk.service.folder, run.split(",")
        made = correct(folder, number, names, entry.values, by=by, reason=entry.reason, dry_run=entry.dry_run)
        return {"stored": not entry.dry_run, "runs": [each.as_json() for each in made]}

    return await desk.amend(amend, number)


@router.get("/tests/{number}/report")
async def get_report(number: TestNumber, desk: TheDesk) -> dict[str, list[ReportFile]]:
    """Make the test's report, unless it is up to date, and list its files. This can take a minute."""
    sizes = (await _report(desk, number)).sizes
    folder = f"/api/v1/tests/{number}/report"
    return {"files": [ReportFile(name, size, f"{folder}/{quote(name)}") for name, size in sizes.items()]}


@router.get("/tests/{number}/report/{name:path}", response_class=FileResponse)
async def get_report_file(number: TestNumber, name: str, desk: TheDesk) -> Response:
    """One file of the report, as of now."""
    report = await _report(desk, number)
    if name not in report.sizes:
        raise MissingError(f"the report of test {number} has no file {name!r}")
    return FileResponse(report.folder / name, filename=PurePosixPath(name).name)


async def _report(desk: Desk, number: int) -> Report:
    await desk.work(desk.archive.test_json, number)  # refuses a test that does not exist
    return await desk.reporter.report(number, await desk.work(desk.archive.revision))
