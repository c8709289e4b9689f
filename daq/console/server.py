"""The console's HTTP server, run as a task on its host's event loop."""

import asyncio
import contextlib
import ipaddress
import socket
from collections.abc import Iterator

from uvicorn.config import Config
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import Server

from daq.console.app import create_app
from daq.console.client import URL_FILE
from daq.console.desk import Desk, Served

MOST_CONNECTIONS = 256  # well below the limit on open files, which the journal and the buses share
_SILENT_PEER_MS = 30_000


class Console:
    """Serves the page and the API on a socket that is already bound."""

    def __init__(self, service: Served, listener: socket.socket, office: bool = False) -> None:
        self._listener = listener
        self._desk = Desk(service, office)
        self._url_file = None if office else service.folder / URL_FILE  # a service may be using the folder
        host, port = listener.getsockname()[:2]
        self.url = _url(host, port)
        if hasattr(socket, "TCP_USER_TIMEOUT"):  # frees the stream of a phone that has gone out of range
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _SILENT_PEER_MS)
        with contextlib.suppress(OSError):  # only a convenience for --data; a full disk must not stop us
            if self._url_file:
                self._url_file.write_text(self.url + "\n", encoding="utf-8")

    async def serve(self) -> None:
        """Until cancelled."""
        server = _Server(self._settings())
        async with self._desk.open():
            serving = asyncio.create_task(server.serve([self._listener]))
            try:
                await asyncio.shield(serving)
            finally:
                self._desk.feed.close()
                server.stopping.set()
                await serving
                with contextlib.suppress(OSError):
                    if self._url_file:
                        self._url_file.unlink()

    def _settings(self) -> Config:
        return Config(
            create_app(self._desk),
            http=_Connection,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,  # or a guesser could claim a new address with each try
            server_header=False,
            date_header=False,
            timeout_graceful_shutdown=2,
        )


class _Server(Server):
    """Leaves signals to the host, and sleeps when idle where uvicorn would wake ten times a second."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.stopping = asyncio.Event()

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield

    async def main_loop(self) -> None:
        await self.stopping.wait()


class _Connection(H11Protocol):
    """At the limit, a newcomer takes the place of a connection with no request, so a stop still gets in."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        others = [other for other in self.connections if isinstance(other, _Connection)]
        super().connection_made(transport)
        others = [other for other in others if not other.transport.is_closing()]
        if len(others) >= MOST_CONNECTIONS:
            idle = (other for other in others if other.cycle is None or other.cycle.response_complete)
            next(idle, self).transport.abort()


def _url(host: str, port: int) -> str:
    address = ipaddress.ip_address(host)
    if address.is_unspecified:
        return f"http://localhost:{port}"
    return f"http://[{host}]:{port}" if address.version == 6 else f"http://{host}:{port}"
