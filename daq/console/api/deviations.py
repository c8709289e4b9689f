"""Approved deviations from the method."""

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from daq.console.api.shared import Operator, TestNumber, TheDesk
from daq.record.deviations import add_deviation, withdraw_deviation

router = APIRouter(tags=["records"])


class DeviationEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    runs: list[str] = Field(min_length=1, max_length=100, description="`all` is each run with the finding.")
    finding: str = Field(max_length=100, description="The finding's code.")
    approved_by: str = Field("", description="The person and the agency.")
    reason: str
    withdraw: bool = Field(False, description="Take back an earlier entry.")


@router.post("/tests/{number}/deviations")
async def enter_deviation(
    number: TestNumber, entry: DeviationEntry, by: Operator, desk: TheDesk
) -> dict[str, list[str]]:
    """Record an approved deviation. The finding stays, and no longer voids the run."""

    def amend() -> list[str]:
        subject = (desk.service.folder, number, entry.runs, entry.finding)
        if entry.withdraw:
            runs = withdraw_deviation(*subject, reason=entry.reason, by=by)
        else:
            runs = add_deviation(*subject, approved_by=entry.approved_by, reason=entry.reason, by=by)
        return [run.name for run in runs]

    return {"runs": await desk.amend(amend, number)}
