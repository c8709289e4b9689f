"""A balance that speaks MT-SICS. `SI` gives the weight at once, whether or not it is stable."""

import re

from drivers.text_device import NoValue, TextDevice
from drivers.units import MASS_UNITS, conversion
from drivers.values import SETTLING, Quality, Value

# Bubbling impingers are seldom stable (S), so a dynamic weight (D) counts as well.
_WEIGHT = re.compile(rf"S +[SD] +(-?\d{{1,8}}(?:\.\d{{1,8}})?) +({'|'.join(MASS_UNITS)})", re.A)
_BEYOND_RANGE, _REFUSED = Value(None, Quality.OUT_OF_RANGE), Value(None, Quality.DEVICE_ERROR)
_NO_WEIGHT = {
    "S I": NoValue(SETTLING),  # busy, as when it is being tared
    "S +": NoValue(_BEYOND_RANGE, "it is overloaded: drain the catch, or take off some ice"),
    "S -": NoValue(_BEYOND_RANGE, "it is underloaded: see that its pan is in place"),
    "ES": NoValue(_REFUSED, "it does not know the command: set its interface to MT-SICS"),
    "ET": NoValue(_REFUSED, "it could not read the command: check the baud rate, data bits and parity"),
    "EL": NoValue(_REFUSED, "it cannot carry out the command: see that it is on and in weighing mode"),
}


class Balance(TextDevice):
    measures = "weight"

    def _read(self, reply: bytes, unit: str) -> float | NoValue | None:
        """A line must match whole, so that a garbled one is not taken for another weight."""
        *lines, _ = reply.decode("latin-1").split("\n")
        for line in map(str.strip, reversed(lines)):
            if found := _WEIGHT.fullmatch(line):
                return float(found[1]) * conversion(found[2], unit)[0]
            if line in _NO_WEIGHT:
                return _NO_WEIGHT[line]
        return None
