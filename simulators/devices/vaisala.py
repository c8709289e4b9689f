"""A Vaisala PTB330 barometer, with its echo and prompt on as it is shipped."""

from simulators.devices.wiring import Wiring
from simulators.physics.nature import PA_PER_INHG

_LONGEST_COMMAND = 80


class Ptb330:
    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._typed = b""
        self._echo = True

    def silence(self) -> None:
        """It waits for ever for the end of a command."""

    def receive(self, data: bytes) -> list[bytes]:
        shown = b""
        for byte in (data[index : index + 1] for index in range(len(data))):
            if byte == b"\r":
                shown += b"\r\n" * self._echo + self._obey(self._typed.upper().split()) + b">" * self._echo
                self._typed = b""
            elif byte != b"\n":
                shown += byte * self._echo
                self._typed = (self._typed + byte)[-_LONGEST_COMMAND:]
        return [shown] if shown else []

    @staticmethod
    def corrupt(reply: bytes) -> bytes:
        return reply

    def _obey(self, words: list[bytes]) -> bytes:
        match words:
            case []:
                return b""
            case [b"SEND"] | [b"SEND", b"0" | b"00"]:
                return f"pressure = {self._hectopascals()} hPa\r\n".encode()
            case [b"SEND", _]:
                return b""  # polled at another address
            case [b"ECHO", b"ON" | b"OFF" as setting]:
                self._echo = setting == b"ON"
                return b"Echo : " + setting + b"\r\n"
        return b"Unknown command\r\n"

    def _hectopascals(self) -> str:
        if "barometer_inhg" in self._wiring.broken:
            return "****.**"
        return f"{self._wiring.sensors.barometer_inhg * PA_PER_INHG / 100:7.2f}"
