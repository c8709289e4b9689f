"""Signing in, and commanding the box."""

import asyncio
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Request, Response

from daq.console.access import operator_name
from daq.console.api.shared import Operator, TheDesk, check_key
from daq.control.commands import Command, Reply

router = APIRouter(tags=["operating"])
_PATIENCE_S = 20


@dataclass(frozen=True)
class Login:
    name: str
    key: str


@dataclass(frozen=True)
class SignedIn:
    name: str
    token: str


@router.post("/login")
async def log_in(login: Login, request: Request, desk: TheDesk) -> SignedIn:
    """Exchange the operator's key for a token. The name goes into the journal with each command."""
    name = operator_name(login.name)
    check_key(request, desk, login.key)
    return SignedIn(name, desk.credentials.token_for(name))


@router.post("/commands", responses={409: {"model": Reply, "description": "Refused: nothing has changed"}})
async def send_command(
    command: Annotated[Command, Body()], by: Operator, desk: TheDesk, response: Response
) -> Reply:
    """The box obeys at its next tick, and answers once the command is in the journal."""
    answer = asyncio.wrap_future(desk.service.submit(command, by))
    await asyncio.wait([answer], timeout=_PATIENCE_S + desk.service.config.tick_s)
    if not answer.done():
        raise HTTPException(504, "the box has not answered, and may yet obey: look at its state")
    reply = answer.result()
    response.status_code = 200 if reply.accepted else 409
    return reply
