"""Calibrations and equipment checks: what the journal holds, and new ones."""

from typing import Annotated, Any

from fastapi import APIRouter, Body

from daq.console.api.shared import Operator, TheDesk
from daq.methods.calibration.instruments import BENCHES, record_of
from daq.methods.calibration.records import Kind
from daq.record.amendments import add_calibration
from daq.record.calibration_log import read_log, runs_touched, today
from daq.record.toml_files import validate

router = APIRouter(tags=["calibrations"])
Readings = Annotated[dict[str, Any], Body(description="The keys of a file in config/calibrations.")]


@router.get("/calibrations")
async def list_calibrations(desk: TheDesk) -> dict[str, list[dict[str, Any]]]:
    """Every calibration, check and gauge zero, oldest first, as `meterbox calibrate list --json` has them."""
    return await desk.work(read_log, desk.service.folder, today())


@router.post("/calibrations/{kind}")
async def enter_calibration(kind: Kind, readings: Readings, by: Operator, desk: TheDesk) -> dict[str, Any]:
    """Judge the readings and keep the record, passed or not. `applies_to` lists the runs that it bears on."""

    def store() -> dict[str, Any]:
        calibration = record_of(validate(readings, BENCHES[kind], "body"), today(), "body")
        runs = runs_touched(kind, add_calibration(desk.service.folder, calibration, by=by))
        return calibration.model_dump(mode="json") | {"applies_to": runs}

    return await desk.amend(store)
