"""What routes ask for by annotation: the desk, a test's number, and the name of a signed-in operator."""

import base64
import math
import time
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from fastapi.security.http import HTTPBase

from daq.console.access import operator_name
from daq.console.desk import Desk

TestNumber = Annotated[int, Path(ge=1, le=2**31)]
_Offered = HTTPAuthorizationCredentials | None
_TOKEN = HTTPBearer(scheme_name="token", description="From POST /api/v1/login.", auto_error=False)
# Not FastAPI's HTTPBasic, which takes only ASCII names.
_KEY = HTTPBase(scheme="basic", scheme_name="key", description="Your name, and the key.", auto_error=False)


@dataclass(frozen=True)
class Problem:
    detail: str


async def _desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


TheDesk = Annotated[Desk, Depends(_desk)]


async def _operator(
    request: Request,
    desk: TheDesk,
    token: Annotated[_Offered, Depends(_TOKEN)],
    key: Annotated[_Offered, Depends(_KEY)],
) -> str:
    if token:  # too long to guess, so no limit applies, and no guesser can lock its bearer out
        if name := desk.credentials.bearer_of(token.credentials):
            return name
        raise _unauthorized("this box did not give that token, or its key has changed: sign in again")
    if not key or key.scheme.lower() != "basic":
        raise _unauthorized("only an operator may do this: give a name and the operator's key")
    try:
        name, _, typed = base64.b64decode(key.credentials, validate=True).decode().partition(":")
    except ValueError:
        raise _unauthorized("Authorization: expected NAME:KEY in UTF-8 and base64") from None
    check_key(request, desk, typed)
    return operator_name(name)


Operator = Annotated[str, Depends(_operator)]


def check_key(request: Request, desk: Desk, typed: str) -> None:
    address, now_s = request.client.host if request.client else "", time.monotonic()
    if wait_s := math.ceil(desk.guesses.wait_s(address, now_s)):
        raise HTTPException(
            429, f"too many wrong keys: try again in {wait_s} s", {"Retry-After": str(wait_s)}
        )
    if not desk.credentials.is_key(typed):
        desk.guesses.missed(address, now_s)
        raise _unauthorized("that is not this box's key")


def json_response(serialised: bytes | str) -> Response:
    return Response(serialised, media_type="application/json")


def _unauthorized(detail: str) -> HTTPException:
    """Not "Basic", for which a browser would show its own sign-in box."""
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
