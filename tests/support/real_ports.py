"""The drivers on real pseudo-terminals and TCP ports."""

import asyncio
import os
import tty

from drivers.config import BusConfig
from drivers.link import Line, real_link
from drivers.modbus import ModbusBus, read_request

COUNTER = read_request(3, 22, 2)


def bus_to(**keys):
    config = BusConfig(**{"timeout_s": 1} | keys)
    return ModbusBus(Line(real_link("bus", config), config))


async def read_until(box, condition):
    async with asyncio.timeout(30):
        while not condition(scan := await box.read()):  # noqa: ASYNC110  there is no event to wait on
            await asyncio.sleep(0.05)
    return scan


class Adapter:
    """A terminal behind a stable name, as udev gives one, with a device that echoes or answers."""

    def __init__(self, name, answer):
        self.name, self.answer = name, answer
        self.bus = bus_to(port=str(name), timeout_s=0.5)

    def plug_in(self):
        self.ours, self.theirs = os.openpty()
        tty.setraw(self.theirs)
        self.name.symlink_to(os.ttyname(self.theirs))
        asyncio.get_running_loop().add_reader(self.ours, self._reply)

    def unplug(self):
        asyncio.get_running_loop().remove_reader(self.ours)
        os.close(self.ours)
        os.close(self.theirs)
        self.name.unlink()

    async def aclose(self):
        self.bus.line.close()
        self.unplug()

    def _reply(self):
        for _, reply in self.answer(os.read(self.ours, 256)):
            os.write(self.ours, reply)
