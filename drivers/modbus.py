"""Modbus transactions. The one place that knows pymodbus, which makes and checks the frames.

Its clients take any well-formed frame for the answer, so the matching of reply to request is done here.
"""

import asyncio
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from pymodbus.framer import FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from drivers.errors import DeviceError, GarbledError, RefusedError, SilenceError
from drivers.link import Line

_QUIET_S = 0.03  # after a timeout, so that a reply which only just missed it collides with nothing
_OWED_S = 5.0  # for how long a missed reply may still turn up
_MOST_IN_HAND = 3
_TRIES = 3  # for a reply that came but was spoilt
_EXCEPTION = 0x80
_MBAP_BYTES = 7
_READS: dict[int, type[ModbusPDU]] = {
    1: bit_message.ReadCoilsRequest,
    2: bit_message.ReadDiscreteInputsRequest,
    3: register_message.ReadHoldingRegistersRequest,
    4: register_message.ReadInputRegistersRequest,
}
_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "busy"}
_DECODER = DecodePDU(is_server=False)


@dataclass(frozen=True, slots=True)
class Request:
    pdu: bytes
    reply_head: bytes  # how the right reply starts: function and byte count, or a write's address and count
    data_bytes: int  # what follows that


@lru_cache(maxsize=256)
def read_request(function: int, address: int, count: int) -> Request:
    size = 2 * count if function > 2 else (count + 7) // 8
    return Request(_encoded(_READS[function](address=address, count=count)), bytes([function, size]), size)


def write_registers(address: int, data: bytes) -> Request:
    """Always function 16: the reply to function 6 equals its request, so an echo would pass for it."""
    words = struct.unpack(f">{len(data) // 2}H", data)
    pdu = _encoded(register_message.WriteMultipleRegistersRequest(address=address, registers=words))
    return Request(pdu, pdu[:5], 0)


def write_coils(address: int, states: list[bool]) -> Request:
    """Always function 15, for the same reason."""
    pdu = _encoded(bit_message.WriteMultipleCoilsRequest(address=address, bits=states))
    return Request(pdu, pdu[:5], 0)


def _encoded(pdu: ModbusPDU) -> bytes:
    return bytes([pdu.function_code]) + _DECODER.encode(pdu)


class _SpoiltError(GarbledError):
    """The device is there and has had its say, so it is worth asking again at once."""


class ModbusBus:
    """One master on one line. Its callers take turns."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.echoes = False  # the adapter has been heard to repeat what it sends
        self._is_rtu = line.config.is_rtu
        self._framer: FramerBase = (FramerRTU if self._is_rtu else FramerSocket)(_DECODER)
        self._wrapping_bytes = 3 if self._is_rtu else _MBAP_BYTES
        self._patience_s, self._character_s = line.config.patience_s, line.config.character_s
        self._transaction = 0
        self._owed: dict[tuple[int, bytes], float] = {}  # (unit, reply head): until when it may turn up
        self._in_hand: dict[int, int] = {}  # by unit: how many old replies it may give in a row

    async def ask(self, unit: int, request: Request, send_by_s: float = math.inf) -> bytes:
        """The data of the reply, or a DeviceError. Nothing is sent after the loop time `send_by_s`.

        RTU replies carry no address or id, so one that is still owed looks just like the answer to a
        request of the same length. Such a request is asked once more than the unit can have replies in
        hand, and the whole of the last timeout is heard out, in case two replies come.
        """
        doubtful = self._is_owed(unit, request)
        in_hand = self._in_hand.get(unit, 0) if doubtful else 0
        if in_hand > _MOST_IN_HAND:  # left unasked, it runs out of them
            raise GarbledError("its replies come far too late: check the adapter, and the unit's reply delay")
        for asked in range(1, in_hand + 2):
            self._in_hand[unit] = max(asked, in_hand)  # should this one fail
            data = await self._persist(unit, request, send_by_s, hear_out=doubtful and asked > in_hand)
        del self._in_hand[unit]
        return data

    def _is_owed(self, unit: int, request: Request) -> bool:
        if not self._owed:
            return False
        now_s = asyncio.get_running_loop().time()
        self._owed = {key: until_s for key, until_s in self._owed.items() if until_s > now_s}
        return (unit, request.reply_head) in self._owed

    async def _persist(self, unit: int, request: Request, send_by_s: float, hear_out: bool) -> bytes:
        tries_left = _TRIES
        while True:
            try:
                return await self._transact(unit, request, send_by_s, hear_out)
            except _SpoiltError:
                if not (tries_left := tries_left - 1):
                    raise
            except OSError as error:
                raise self.line.broken(error) from None

    async def _transact(self, unit: int, request: Request, send_by_s: float, hear_out: bool) -> bytes:
        await self.line.open()
        await self.line.link.drain()
        self._transaction = self._framer.next_transaction_id(self._transaction)
        frame = self._framer.encode(request.pdu, unit, self._transaction)
        if asyncio.get_running_loop().time() > send_by_s:
            raise DeviceError("a write was held back, because the program had stalled")
        self.line.link.send(frame)
        try:
            replies, heard = await self._listen(unit, request, frame, hear_out)
        except asyncio.CancelledError:
            self._give_up(unit, request)
            raise
        if not replies:
            self._give_up(unit, request)
            await asyncio.sleep(_QUIET_S if self._is_rtu else 0)
            if heard:
                raise GarbledError("only noise or stray replies came: check baud rate, wiring and timeout_s")
            raise SilenceError("no reply")
        return _data(request, replies)

    async def _listen(
        self, unit: int, request: Request, frame: bytes, hear_out: bool
    ) -> tuple[list[bytes], bytes]:
        """The replies to this frame, and all that was heard but its echo. Noise cannot put off the end."""
        clock = asyncio.get_running_loop().time
        wire_bytes = len(frame) + len(request.reply_head) + request.data_bytes + self._wrapping_bytes
        left_s = self._patience_s + wire_bytes * self._character_s
        deadline_s, received = clock() + left_s, b""
        while True:
            more = await self.line.link.receive(left_s)
            received += more
            left_s = deadline_s - clock() if more else 0.0
            before, echo, after = received.partition(frame)
            self.echoes |= bool(echo)
            heard = after if echo else before
            # The start of an echo can look like a whole reply, so wait to see whether it goes on.
            if left_s > 0 and (hear_out or frame.startswith(received)):
                continue
            replies = list(self._replies(unit, request, heard))
            if replies or left_s <= 0:
                return replies, heard

    def _replies(self, unit: int, request: Request, heard: bytes) -> Iterator[bytes]:
        """Each PDU from this unit with the right function, length and write echo; empty if its CRC fails."""
        refusal_head = bytes([request.pdu[0] | _EXCEPTION])
        for head, data_bytes in ((request.reply_head, request.data_bytes), (refusal_head, 1)):
            pdu_bytes = len(head) + data_bytes
            start = bytes([unit]) + head
            if not self._is_rtu:
                start = struct.pack(">HHH", self._transaction, 0, 1 + pdu_bytes) + start
            size = pdu_bytes + self._wrapping_bytes
            while 0 <= (at := heard.find(start)) <= len(heard) - size:
                yield self._framer.decode(heard[at : at + size])[3]
                heard = heard[at + size :]
            if at >= 0:
                return  # a reply is still arriving, and its data might look like a refusal

    def _give_up(self, unit: int, request: Request) -> None:
        if self.line.config.host:
            self.line.close()  # with it goes any request that the network has yet to deliver
        if self._is_rtu:
            self._owed[unit, request.reply_head] = asyncio.get_running_loop().time() + _OWED_S


def _data(request: Request, replies: list[bytes]) -> bytes:
    if len(replies) > 1:
        raise _SpoiltError("two replies came to one request: do two modules share this address?")
    pdu = replies[0]
    if not pdu.startswith(request.reply_head):
        if len(pdu) != 2:
            raise _SpoiltError("replies fail their CRC: check shielding, termination and for a twin address")
        raise RefusedError(
            f"it refused function {request.pdu[0]} at address {int.from_bytes(request.pdu[1:3])} "
            f"({_REFUSALS.get(pdu[1], f'exception {pdu[1]}')}): does the profile match the module?"
        )
    return pdu[len(request.reply_head) :]
