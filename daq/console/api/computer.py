"""What would otherwise need a login on the box: its clock, shutting it down, and taking a test away."""

import asyncio
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel, ConfigDict, Field, field_validator
from starlette.background import BackgroundTask

from daq.console import sticks
from daq.console.api.shared import Operator, TestNumber, TheDesk
from daq.console.desk import Desk
from daq.console.system_bus import ComputerError
from daq.console.takeaway import discard, make_download
from daq.control.commands import Note
from daq.control.state import Phase

router = APIRouter(tags=["computer"])
_AT_REST = (Phase.IDLE, Phase.BETWEEN_RUNS, Phase.PAUSED)
_AGREEMENT_S = 2.0
_NOTE_PATIENCE_S = 5
_YEAR_2024_MS, _YEAR_2100_MS = 1_704_067_200_000, 4_102_444_800_000


@dataclass(frozen=True)
class ComputerView:
    """Unless it is `managed`, as under the systemd unit, only its time is known, and nothing can be set."""

    utc_ms: int
    managed: bool
    time_zone: str | None = None
    network_time: bool | None = None


@dataclass(frozen=True)
class Done:
    message: str


class ClockSetting(BaseModel):
    model_config = ConfigDict(extra="forbid")

    utc_ms: Annotated[int, Field(ge=_YEAR_2024_MS, le=_YEAR_2100_MS)]
    time_zone: Annotated[str, Field(max_length=64, description="Such as America/Chicago.")] | None = None

    @field_validator("time_zone")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        try:
            return None if name is None else ZoneInfo(name).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("not a time zone such as America/Chicago") from None


@router.get("/computer")
async def get_computer(desk: TheDesk) -> ComputerView:
    """The clock of the box's computer."""
    zone = network_time = None
    if desk.computer.is_managed:
        with suppress(ComputerError):  # an attempt to set it says why
            zone, network_time = await desk.computer.clock()
    return ComputerView(round(1000 * time.time()), desk.computer.is_managed, zone, network_time)


@router.put("/computer/clock")
async def set_clock(setting: ClockSetting, by: Operator, desk: TheDesk) -> Done:
    """Set the time, unless a time server has, and the time zone. The journal says who, and by how much."""
    step_s, computer, said = setting.utc_ms / 1000 - time.time(), desk.computer, []
    async with _turn(desk, "setting the clock"):
        zone, network_time = await computer.clock()
        if abs(step_s) >= _AGREEMENT_S and network_time:
            said.append("The box has its time from the network, and keeps it. Check this device's clock.")
        elif abs(step_s) >= _AGREEMENT_S:
            await computer.move_clock(step_s)
            way = "forward" if step_s > 0 else "back"
            said.append(await _note(desk, f"Set the box's clock {way} by {_duration(abs(step_s))}.", by))
        if setting.time_zone not in (None, zone):
            await computer.set_zone(str(setting.time_zone))
            said.append(await _note(desk, f"Set the box's time zone to {setting.time_zone}.", by))
    return Done(" ".join(said) or "The box's clock was right already.")


@router.post("/computer/shutdown")
async def shut_down(by: Operator, desk: TheDesk) -> Done:
    """Power the box's computer off. A paused run can be resumed when it starts again."""
    async with _turn(desk, "shutting down"):
        await desk.computer.check_power_off()
        await _note(desk, "Asked the box to shut down.", by)
        _require_rest(desk, "shutting down")
        await desk.computer.power_off()
    return Done("The box is shutting down. Wait 30 seconds before you cut its power.")


@router.get("/tests/{number}/download", response_class=FileResponse)
async def download_test(number: TestNumber, _: Operator, desk: TheDesk) -> Response:
    """One ZIP file with the test's record, field sheets and reports, for `meterbox open`."""
    path = await make_download(desk, number)
    return FileResponse(path, filename=path.name, background=BackgroundTask(discard, path))


@router.post("/tests/{number}/usb")
async def copy_test_to_usb(number: TestNumber, _: Operator, desk: TheDesk) -> Done:
    """Write that file to the USB stick in the box, read it back, and unmount the stick."""
    async with _turn(desk, "using a USB stick"):  # it shares the controller with the instruments' adapter
        stick = await sticks.find_stick()
        path = await make_download(desk, number)
        try:
            name = await sticks.copy_to(stick, path)
        finally:
            await asyncio.to_thread(discard, path)
    return Done(
        f"{name} is on {stick.label or 'the stick'}, and has been checked. You can take the stick out."
    )


def _turn(desk: Desk, doing: str) -> asyncio.Lock:
    if not desk.computer.is_managed:
        raise ComputerError(f"{doing} from here needs the service that `meterbox install` sets up")
    _require_rest(desk, doing)
    if desk.computer.turn.locked():
        raise ComputerError(f"the box is busy with a copy or its clock: wait for that before {doing}")
    return desk.computer.turn


def _require_rest(desk: Desk, doing: str) -> None:
    state = desk.service.state
    if state.outputs.pump or state.phase not in _AT_REST:
        raise ComputerError(f"the box is at work: pause the run, or finish the check, before {doing}")


async def _note(desk: Desk, text: str, by: str) -> str:
    """A journal that cannot be written must not keep the crew from shutting down."""
    noted = asyncio.wrap_future(desk.service.submit(Note(text=text), by))
    await asyncio.wait([noted], timeout=_NOTE_PATIENCE_S)
    return text


def _duration(seconds: float) -> str:
    for unit, unit_s in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:.1f} {unit}"
    return f"{seconds:.0f} seconds"
