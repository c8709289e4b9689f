"""One connection to the broker. All that rests on aiomqtt's inner workings is in this file."""

import asyncio
import contextlib
import logging
import math
import socket
import uuid
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Any, NamedTuple, NoReturn

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.client import MQTTMessage
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from daq.methods.basics.errors import InputError
from daq.telemetry.broker_limits import BrokerLimits, Sending
from daq.telemetry.credentials import read_secret, tls_context
from daq.telemetry.settings import PASSWORD_VARIABLE, MqttSettings

CONNECT_S = 10.0
ANSWER_S = 30.0
KEEPALIVE_S = 15
_CLOSE_S = 1.0
_UNSUPPORTED_VERSION, _NO_RETAINING = 0x84, 0x9A  # MQTT 5.0, 3.2.2.2
_TOO_LARGE = (0x95, 0x83)  # Mosquitto's answers; the second is "implementation specific error"
_FRAMING_BYTES = 16

_client_log = logging.getLogger(f"{__name__}.client")
_client_log.disabled = True  # it would repeat at every attempt what we say once for an outage


class BrokerError(Exception):
    """The connection failed, or is no longer to be trusted."""


class NotTakenError(BrokerError):
    """The broker refused one message. The connection is still good."""


class TooLargeError(NotTakenError):
    """The broker takes no message of this size."""


class _Dialect(NamedTuple):
    mqtt5: bool
    retains: bool


class Incoming(NamedTuple):
    topic: str
    payload: bytes
    retained: bool


class Broker:
    def __init__(self, settings: MqttSettings, *, mqtt5: bool) -> None:
        self.address = address = settings.address
        self.limits = BrokerLimits()
        self._best = self._spoken = _Dialect(mqtt5, retains=True)
        self._password = read_secret(settings.password_file, PASSWORD_VARIABLE)
        if self._password and not address.username:
            raise InputError(f"{settings.password_file or PASSWORD_VARIABLE}: a password needs a username")
        files = (settings.ca_file, settings.cert_file, settings.key_file)
        self._tls = tls_context(*files) if address.tls else None
        # Kept between connections, so that the broker drops a stale one, and sends its will, before the next.
        self._identifier = f"meterbox{uuid.uuid4().hex[:15]}"

    @contextlib.asynccontextmanager
    async def connect(
        self, will_topic: str, will: bytes, receive: Callable[[Incoming], None]
    ) -> AsyncIterator["Connection"]:
        """Unless the caller says `goodbye`, the broker publishes the will when this ends."""
        connection = await self._open_best(will_topic, will, receive)
        if connection.dialect not in (self._best, self._spoken):
            # A broker that was only restarting looks like an older one. Now that it is up, ask again.
            try:
                await connection.goodbye()
            finally:
                await connection.drop()
            connection = await self._open_best(will_topic, will, receive)
        self._spoken = connection.dialect
        try:
            yield connection
        finally:
            await connection.drop()

    async def _open_best(self, topic: str, will: bytes, receive: Callable[[Incoming], None]) -> "Connection":
        """Give up MQTT 5, then retained messages, where the broker's answer may mean that it lacks them."""
        dialect = self._best._replace(retains=not self.limits.hangs_up_on_retained)
        while True:
            try:
                return await self._open(aiomqtt.Will(topic, will, 1, dialect.retains), receive, dialect)
            except (_OlderBrokerError, _NoRetainingError, _HungUpError, _SilenceError) as error:
                if dialect.mqtt5 and not isinstance(error, _NoRetainingError):
                    dialect = dialect._replace(mqtt5=False)
                elif dialect.retains and isinstance(error, _NoRetainingError | _HungUpError):
                    dialect = dialect._replace(retains=False)
                else:
                    raise

    async def _open(
        self, will: aiomqtt.Will, receive: Callable[[Incoming], None], dialect: _Dialect
    ) -> "Connection":
        # A new client each time: one whose attempt has failed may never connect again.
        client = _Client(
            self.address.host,
            self.address.port,
            username=self.address.username,
            password=self._password,
            identifier=self._identifier,
            protocol=aiomqtt.ProtocolVersion.V5 if dialect.mqtt5 else aiomqtt.ProtocolVersion.V311,
            will=will,
            logger=_client_log,
            keepalive=KEEPALIVE_S,
            timeout=math.inf,  # aiomqtt's own timeouts can swallow a cancellation on Python 3.11
            tls_context=self._tls,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        client.receive = receive
        try:
            async with _answering(CONNECT_S):
                await client.__aenter__()
        except BaseException:
            await client.drop()
            raise
        self.limits.connected(getattr(client.terms, "MaximumPacketSize", math.inf))
        retains = dialect.retains and bool(getattr(client.terms, "RetainAvailable", True))
        return Connection(client, dialect.mqtt5, retains, self.limits)


class Connection:
    def __init__(
        self, client: "_Client", mqtt5: bool, retains: bool = True, limits: BrokerLimits | None = None
    ) -> None:
        self.mqtt5 = mqtt5
        self.dialect = _Dialect(mqtt5, retains)
        self.refused: set[str] = set()  # the topics whose last offer the broker did not take
        self._client = client
        self._limits = limits or BrokerLimits()
        self._unanswered: list[Sending] = []

    async def subscribe(self, topic: str) -> None:
        """At QoS 0, since what is lost with a connection is asked for again.

        Only MQTT 5 can keep the retain flag on a message that is published while we listen.
        """
        options = SubscribeOptions(retainAsPublished=True) if self.mqtt5 else None
        async with _answering(ANSWER_S):
            codes = await self._client.subscribe(topic, options=options)
        if any(isinstance(code, ReasonCode) and code.is_failure for code in codes):
            raise BrokerError(f"it refused a subscription to {topic}")

    async def send(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Returns once the broker has taken the message."""
        message = Sending(len(topic) + len(payload) + _FRAMING_BYTES, retain and self.dialect.retains)
        if message.size_bytes <= self._limits.most_bytes:
            self._unanswered.append(message)
            async with _answering(ANSWER_S):
                answer = await self._client.send(topic, payload, message.retained)
            self._unanswered.remove(message)
            if not answer.is_failure:
                self._limits.taken(message)
                return
            if answer.value not in _TOO_LARGE or not self._limits.may_be_too_large(message):
                raise NotTakenError(f"it refused a message ({answer}): check the username and the ACL")
            self._limits.too_large(message)
        raise TooLargeError(f"it takes no message of {message.size_bytes} bytes")

    async def offer(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Send a message whose refusal must not end the connection, and so hold up the readings."""
        try:
            await self.send(topic, payload, retain=retain)
        except NotTakenError:
            self.refused.add(topic)
        else:
            self.refused.discard(topic)

    def post(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Send at QoS 0, without waiting."""
        self._client.post(topic, payload, retain and self.dialect.retains)

    async def serve(self, *jobs: Coroutine[Any, Any, NoReturn]) -> NoReturn:
        """Run the jobs until one of them fails or the connection is lost, and raise the cause."""
        tasks = [asyncio.create_task(job) for job in (*jobs, self._watch())]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def goodbye(self) -> None:
        async with _answering(_CLOSE_S):
            await self._client.__aexit__(None, None, None)

    async def drop(self) -> None:
        if self._unanswered and self._client.closed.is_set():
            self._limits.hung_up_on(max(self._unanswered))
        await self._client.drop()

    async def _watch(self) -> NoReturn:
        await self._client.closed.wait()
        raise BrokerError("the connection was lost")


class _OlderBrokerError(BrokerError):
    """The broker does not speak this version of MQTT."""


class _NoRetainingError(BrokerError):
    """The broker keeps no retained messages."""


class _HungUpError(BrokerError):
    """The broker closed a new connection without saying why."""


class _SilenceError(BrokerError):
    """The broker did not answer in time."""


@contextlib.asynccontextmanager
async def _answering(patience_s: float) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(patience_s):
            yield
    except TimeoutError:
        raise _SilenceError(f"no answer in {patience_s:g} s") from None
    except aiomqtt.MqttError as error:
        code = error.rc if isinstance(error, MqttConnectError) else None
        if code == _UNSUPPORTED_VERSION:
            raise _OlderBrokerError(str(error)) from None
        raise (_NoRetainingError if code == _NO_RETAINING else BrokerError)(str(error)) from None


class _Client(aiomqtt.Client):
    """Adds what aiomqtt 2 lacks: it takes a refused message for a delivered one, leaves the socket of a
    failed attempt open, and spends a task on each message, in a queue that grows under load."""

    receive: Callable[[Incoming], None]

    def __init__(self, hostname: str, port: int, **options: Any) -> None:
        super().__init__(hostname, port, **options)
        self.terms: Properties | None = None  # what an MQTT 5 broker says that it takes
        self._answers: dict[int, asyncio.Future[ReasonCode]] = {}
        self.closed = asyncio.Event()
        self._dropped = False
        self._disconnected.add_done_callback(self._note_closed)

    async def send(self, topic: str, payload: bytes, retain: bool) -> ReasonCode:
        if self.closed.is_set():
            raise BrokerError("the connection was lost")
        mid = self._client.publish(topic, payload, qos=1, retain=retain).mid
        self._answers[mid] = asyncio.get_running_loop().create_future()
        try:
            return await self._answers[mid]
        finally:
            del self._answers[mid]

    def post(self, topic: str, payload: bytes, retain: bool) -> None:
        self._client.publish(topic, payload, retain=retain)

    async def drop(self) -> None:
        """End the connection without a goodbye. The client closes its socket when it reads the end."""
        self._dropped = True
        self._shut_socket()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_CLOSE_S):
                while self._client.socket():  # noqa: ASYNC110 (nothing announces it)
                    await asyncio.sleep(0.005)

    def _shut_socket(self) -> None:
        if isinstance(sock := self._client.socket(), socket.socket):
            with contextlib.suppress(OSError):
                socket.socket.shutdown(sock, socket.SHUT_RDWR)  # beneath TLS, which stays in charge of it

    def _note_closed(self, disconnected: asyncio.Future[None]) -> None:
        if not disconnected.cancelled():
            disconnected.exception()  # or asyncio logs that nobody looked
        self.closed.set()
        for answer in self._answers.values():
            if not answer.done():
                answer.set_exception(BrokerError("the connection was lost"))

    def _client_connect(self) -> None:
        """Runs in a thread, which may finish after its caller has given up."""
        super()._client_connect()
        if self._dropped:
            self._shut_socket()

    def _on_connect(
        self, client: Any, userdata: Any, flags: Any, reason_code: ReasonCode, properties: Any = None
    ) -> None:
        self.terms = properties
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(self, *arguments: Any, **options: Any) -> None:
        if not self._connected.done():
            self._connected.set_exception(_HungUpError("it hung up: check the port, TLS and certificates"))
        elif not self._connected.cancelled():
            super()._on_disconnect(*arguments, **options)

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        self.receive(Incoming(message.topic, bytes(message.payload), bool(message.retain)))

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any
    ) -> None:
        if (answer := self._answers.get(mid)) and not answer.done():
            answer.set_result(reason_code)
