"""Writes to InfluxDB 1.x, or to any server with the v2 write API. Every call blocks until it is answered."""

import base64
import http.client
import re
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import SplitResult, urlencode, urlsplit

from daq.methods.basics.errors import InputError
from daq.telemetry.credentials import read_secret, tls_context
from daq.telemetry.settings import DATABASE_SECRET_VARIABLE
from daq.telemetry.victoria import Victoria

_ANSWER_S = 20
_LONGEST_WAIT_S = 3600.0
_MOST_ANSWER_BYTES = 2_000_000
# The status does not say who is at fault. InfluxDB 2.0 answers 500 to a point beyond its retention period,
# and InfluxDB 3 answers 400 to a full write buffer or a wrong database name.
_AMBIGUOUS = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNPROCESSABLE_ENTITY, HTTPStatus.INTERNAL_SERVER_ERROR)
_BLAMES_THE_LINES = re.compile(
    r"(beyond|outside) retention|field type conflict|invalid column type|unable to parse"
    r"|line protocol parsing|parsing (for line protocol )?failed"
)


@dataclass(frozen=True)
class DatabaseSettings:
    url: str
    bucket: str
    org: str = "meterbox"
    username: str | None = None
    secret_file: Path | None = None  # the token or, with a username, the password
    ca_file: Path | None = None


class UnavailableError(Exception):
    """The same write may work later."""

    def __init__(self, cause: str, retry_after_s: float = 0.0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


class UnexplainedError(UnavailableError):
    """The fault may be the database's, or may lie in one of the lines."""


class RejectedError(Exception):
    """The database will never take all of these lines."""


class Server(NamedTuple):
    """What answered at the database's address."""

    influx_version: str  # empty if it does not say
    victoria: Victoria | None = None

    def __str__(self) -> str:
        if self.influx_version:
            return f"InfluxDB {self.influx_version}"
        return "VictoriaMetrics" if self.victoria else "a server that does not name itself"


class _Answer(NamedTuple):
    status: int
    headers: Mapping[str, str]
    text: str


class Database:
    def __init__(self, settings: DatabaseSettings) -> None:
        self._settings = settings
        self._url = _checked_url(settings)
        self._tls = tls_context(settings.ca_file) if self._url.scheme == "https" else None
        self._secret = read_secret(settings.secret_file, DATABASE_SECRET_VARIABLE)
        if not settings.username and not (self._secret or "").isascii():  # a header cannot carry it
            source = settings.secret_file or DATABASE_SECRET_VARIABLE
            raise InputError(f"{source}: a token is plain ASCII: was it pasted with curly quotes?")
        self._v2_client: Any = None
        self._speaks_v1 = False
        self._anonymous = True
        self.name = f"database {self._url.netloc}"

    def identify(self) -> Server:
        """Find out which API to write to. It may be asked again at any time."""
        ping = self._request("GET", "/ping")
        _raise_if_busy(ping)
        version = ping.headers.get("x-influxdb-version", "")
        self._speaks_v1, self._anonymous = version.lstrip("v").startswith("1."), not version
        if version:
            return Server(version)
        metrics = self._request("GET", "/metrics")
        _raise_if_busy(metrics)
        return Server("", Victoria.from_metrics(metrics.text))

    def write(self, body: bytes) -> None:
        """Returns only if the database has taken every line."""
        answer = self._write_v1(body) if self._speaks_v1 else self._write_v2(body)
        if answer.status == HTTPStatus.NOT_FOUND and self._anonymous and not self._speaks_v1:
            answer = self._write_v1(body)  # a proxy may hide that it is InfluxDB 1.x
            self._speaks_v1 = answer.status == HTTPStatus.NO_CONTENT
        if answer.status == HTTPStatus.NO_CONTENT:
            return
        cause = f"HTTP {answer.status} {self._without_secret(answer.text)}".strip()
        ambiguous, wait_s = answer.status in _AMBIGUOUS, retry_after_s(answer.headers.get("retry-after"))
        too_large = answer.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE
        if too_large or (ambiguous and _BLAMES_THE_LINES.search(answer.text)):
            raise RejectedError(cause)
        raise (UnexplainedError if ambiguous and not wait_s else UnavailableError)(cause, wait_s)

    def close(self) -> None:
        if self._v2_client:
            self._v2_client.close()

    def _write_v1(self, body: bytes) -> _Answer:
        path = "/write?" + urlencode({"db": self._settings.bucket})
        answer = self._request("POST", path, body)
        if answer.status == HTTPStatus.NOT_FOUND and "database not found" in answer.text:
            name = self._settings.bucket.replace("\\", "\\\\").replace('"', '\\"')
            self._request("POST", "/query?" + urlencode({"q": f'CREATE DATABASE "{name}"'}))
            answer = self._request("POST", path, body)
        return answer

    def _write_v2(self, body: bytes) -> _Answer:
        """Through the client's plain service: its batching writer can lose points without a word."""
        from influxdb_client import InfluxDBClient, WriteService  # 50 MB, which 1.x does not need
        from influxdb_client.rest import ApiException
        from urllib3.exceptions import HTTPError

        settings = self._settings
        if not self._v2_client:
            ca_file = str(settings.ca_file) if settings.ca_file else None
            self._v2_client = InfluxDBClient(
                settings.url.rstrip("/"), timeout=_ANSWER_S * 1000, ssl_ca_cert=ca_file
            )
            self._v2_client.api_client.default_headers.update(self._authorization())
        try:
            _, status, headers = WriteService(self._v2_client.api_client).post_write_with_http_info(
                settings.org, settings.bucket, body, precision="ns", content_type="text/plain; charset=utf-8"
            )
        except ApiException as error:
            return _Answer(error.status or 0, error.headers or {}, str(error.body or error.reason))
        except (HTTPError, OSError) as error:
            raise UnavailableError(f"no answer ({type(error).__name__})") from None
        return _Answer(status, headers, "")

    def _request(self, method: str, path: str, body: bytes | None = None) -> _Answer:
        """Follows no redirect, which could lead to a page that answers 200 and stores nothing."""
        if self._tls:
            link: http.client.HTTPConnection = http.client.HTTPSConnection(
                self._url.netloc, timeout=_ANSWER_S, context=self._tls
            )
        else:
            link = http.client.HTTPConnection(self._url.netloc, timeout=_ANSWER_S)
        try:
            with closing(link):
                link.request(method, self._url.path.rstrip("/") + path, body, self._authorization())
                with link.getresponse() as response:
                    headers = {name.lower(): value for name, value in response.getheaders()}
                    return _Answer(
                        response.status, headers, response.read(_MOST_ANSWER_BYTES).decode(errors="replace")
                    )
        except (OSError, http.client.HTTPException) as error:
            raise UnavailableError(str(error) or type(error).__name__) from None

    def _authorization(self) -> dict[str, str]:
        if username := self._settings.username:
            pair = base64.b64encode(f"{username}:{self._secret or ''}".encode()).decode()
            return {"Authorization": f"Basic {pair}"}
        return {"Authorization": f"Token {self._secret}"} if self._secret else {}

    def _without_secret(self, text: str) -> str:
        """Some servers quote the credential that they refuse."""
        for secret in filter(None, [*self._authorization().values(), self._secret]):
            text = text.replace(secret, "(secret)")
        return " ".join(text[:300].split())


def retry_after_s(header: str | None) -> float:
    """Retry-After is a number of seconds or a date (RFC 9110, 10.2.3)."""
    text = (header or "").strip()
    try:
        wait_s = (
            float(text)
            if text[:1].isdigit()
            else (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds()
        )
    except (ValueError, TypeError, OverflowError):
        return 0.0
    return min(max(wait_s, 0.0), _LONGEST_WAIT_S)


def _raise_if_busy(answer: _Answer) -> None:
    if answer.status in (429, 502, 503, 504):
        raise UnavailableError(f"HTTP {answer.status}", retry_after_s(answer.headers.get("retry-after")))


def _checked_url(settings: DatabaseSettings) -> SplitResult:
    """No message here repeats the URL, which might hold a password."""
    try:
        url = urlsplit(settings.url)
        usable = url.scheme in ("http", "https") and (url.hostname or "").encode("idna") and url.port != 0
    except ValueError:
        usable = False
    if not usable or url.query or url.fragment or not re.fullmatch(r"[!-~]+", settings.url):
        raise InputError(
            "--influx: not a database's address: write it as http://host:8086 or https://host:8086"
        )
    if "@" in url.netloc:
        raise InputError(
            f"--influx: keep credentials out of the address: use {DATABASE_SECRET_VARIABLE} or a file"
        )
    if settings.ca_file and url.scheme != "https":
        raise InputError("--influx-ca-file: the address is not https://, so the certificate would go unused")
    if not settings.bucket.strip() or not settings.bucket.isprintable():
        raise InputError("--bucket: give the name of the bucket or, for InfluxDB 1.x, of the database")
    return url
