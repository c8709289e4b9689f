"""The server's side of Modbus: requests in, replies out, framed for RTU or TCP."""

import struct
from collections.abc import Sequence

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4
READ_HOLDING, READ_INPUT = 3, 4


class RefusalError(Exception):
    """Answered with a Modbus exception code."""

    def __init__(self, code: int) -> None:
        self.code = code


class Server:
    """A device gives `read` and `write` for its registers; its bits, if it has any, are those registers'."""

    functions: tuple[int, ...] = (3, 4, 6, 16)

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        raise NotImplementedError

    def write(self, address: int, words: Sequence[int]) -> None:
        raise NotImplementedError

    def hears(self) -> bool:
        """Called for each valid message that is addressed to the device. False while it cannot answer."""
        return True

    def answer(self, request: bytes) -> bytes:
        function = request[0]
        try:
            if function not in self.functions:
                raise RefusalError(ILLEGAL_FUNCTION)
            if len(request) < 5:
                raise RefusalError(ILLEGAL_VALUE)
            return request[:1] + self._perform(function, request)
        except RefusalError as refusal:
            return bytes([function | 0x80, refusal.code])

    def _perform(self, function: int, request: bytes) -> bytes:
        address, amount = struct.unpack_from(">HH", request, 1)
        if function in (3, 4):
            _require(1 <= amount <= 125)
            return struct.pack(f">B{amount}H", 2 * amount, *self.read(function, address, amount))
        if function in (1, 2):
            _require(1 <= amount <= 2000)
            bits = sum(self._bit(address + index) << index for index in range(amount))
            return bytes([(amount + 7) // 8]) + bits.to_bytes((amount + 7) // 8, "little")
        self._store(function, address, amount, request[6:])
        return request[1:5]

    def _store(self, function: int, address: int, amount: int, data: bytes) -> None:
        if function == 6:
            self.write(address, [amount])
        elif function == 16:
            _require(1 <= amount <= 123 and len(data) == 2 * amount)
            self.write(address, struct.unpack(f">{amount}H", data))
        elif function == 5:
            _require(amount in (0, 0xFF00))
            self._set_bit(address, amount >> 15)
        else:
            _require(amount >= 1 and len(data) == (amount + 7) // 8)
            for index in range(amount):
                self._set_bit(address + index, data[index // 8] >> index % 8 & 1)

    def _bit(self, address: int) -> int:
        return self.read(READ_HOLDING, address // 16, 1)[0] >> address % 16 & 1

    def _set_bit(self, address: int, bit: int) -> None:
        word = self.read(READ_HOLDING, address // 16, 1)[0]
        self.write(address // 16, [word & ~(1 << address % 16) | bit << address % 16])


def _require(condition: bool) -> None:
    if not condition:
        raise RefusalError(ILLEGAL_VALUE)


def _crc_of_byte(remainder: int) -> int:
    for _ in range(8):
        remainder = remainder >> 1 ^ (0xA001 if remainder & 1 else 0)
    return remainder


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def crc(data: bytes) -> bytes:
    remainder = 0xFFFF
    for byte in data:
        remainder = remainder >> 8 ^ _CRC_TABLE[(remainder ^ byte) & 0xFF]
    return remainder.to_bytes(2, "little")


class RtuLine:
    """Several units on one pair of wires. A frame with a bad CRC, or for nobody, gets no reply."""

    def __init__(self, units: dict[int, Server]) -> None:
        self._units = units
        self._heard = b""

    def silence(self) -> None:
        """A gap on the line ends whatever frame had begun."""
        self._heard = b""

    def receive(self, data: bytes) -> list[bytes]:
        self._heard += data
        replies = []
        while (length := self._frame_length()) is not None:
            frame, self._heard = self._heard[:length], self._heard[length:]
            if crc(frame[:-2]) != frame[-2:]:
                self.silence()
            elif reply := self._deliver(frame[0], frame[1:-2]):
                replies.append(reply + crc(reply))
        return replies

    @staticmethod
    def corrupt(reply: bytes) -> bytes:
        """One bit of the data flipped, under the CRC of the true reply."""
        return reply[:-3] + bytes([reply[-3] ^ 0x10]) + reply[-2:]

    def _frame_length(self) -> int | None:
        heard = self._heard
        if len(heard) < 4:
            return None
        if heard[1] in (15, 16):
            length = 9 + heard[6] if len(heard) > 6 else 9
        else:
            length = 8 if 1 <= heard[1] <= 6 else len(heard)
        return length if len(heard) >= length else None

    def _deliver(self, address: int, request: bytes) -> bytes:
        if address == 0:  # a broadcast is obeyed and never answered
            for listener in self._units.values():
                if listener.hears():
                    listener.answer(request)
            return b""
        unit = self._units.get(address)
        return bytes([address]) + unit.answer(request) if unit and unit.hears() else b""


class TcpSession:
    """One connection to a device, which answers to any unit number."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._heard = b""

    def silence(self) -> None:
        """Gaps mean nothing on a stream."""

    def receive(self, data: bytes) -> list[bytes]:
        self._heard += data
        replies = []
        while len(self._heard) >= 6 and len(self._heard) >= (end := 6 + int.from_bytes(self._heard[4:6])):
            frame, self._heard = self._heard[:end], self._heard[end:]
            if end > 7 and frame[2:4] == b"\0\0" and self._server.hears():
                reply = frame[6:7] + self._server.answer(frame[7:])
                replies.append(frame[:4] + len(reply).to_bytes(2) + reply)
        return replies

    @staticmethod
    def corrupt(reply: bytes) -> bytes:
        """Modbus TCP has no CRC. The nearest thing is a garbled reply under another transaction's id."""
        return bytes([reply[0] ^ 0x55]) + reply[1:-1] + bytes([reply[-1] ^ 0x10])
