"""A whole simulated meter box: the rig, the devices of one build in front of it, and the faults."""

import math
from collections.abc import Iterable
from typing import Protocol

from simulators.devices.analyzer import ModbusAnalyzer
from simulators.devices.isma import Loops8AI, Mix18, Thermocouples6TI
from simulators.devices.labjack import LabJackT7
from simulators.devices.labjack_inputs import OpenThermocouple
from simulators.devices.mettler import SicsBalance
from simulators.devices.modbus import RtuLine, Server, TcpSession
from simulators.devices.output_module import OutputModule
from simulators.devices.vaisala import Ptb330
from simulators.devices.wiring import COUNTER_MODULUS, Wiring
from simulators.faults import Fault, SimulationError
from simulators.physics.gas_instruments import GasInstruments
from simulators.physics.rig import Rig

BUILDS = ("rs485", "labjack-t7")
HAND_BUILDS = ("sensors", "manual")  # with nothing wired to the outputs
UNATTENDED_S = 5.0  # outputs that stay on longer than this with no master are unsafe

_FRAME_GAP_S = 0.05


class Speaker(Protocol):
    def receive(self, data: bytes) -> list[bytes]: ...
    def silence(self) -> None: ...
    def corrupt(self, reply: bytes) -> bytes: ...


class SimulatedBox:
    """Time is given to it: `advance_to` brings it up to date, before each message or piece of handwork."""

    def __init__(
        self,
        rig: Rig,
        build: str = "rs485",
        *,
        seed: int = 0,
        when_open: OpenThermocouple | None = None,
        gas_channels: frozenset[str] = frozenset(),
    ) -> None:
        if build not in (builds := (*BUILDS, *HAND_BUILDS)):
            raise SimulationError(f"no build is called {build!r}; the builds are {', '.join(builds)}")
        self.rig, self.build = rig, build
        self.wiring = wiring = Wiring(rig, GasInstruments(rig, gas_channels, seed))
        wiring.has_outputs = build in BUILDS
        self.module: OutputModule
        self.units: dict[int, Server] = {}
        if build != "labjack-t7":
            self.module = Mix18(wiring)
            self.units = {1: Thermocouples6TI(wiring, 1), 2: Loops8AI(wiring, 2), 3: self.module}
        else:
            self.module = LabJackT7(wiring, when_open or list(OpenThermocouple)[seed % 3])
        self.injected: list[Fault] = []
        self.ice_is_lost = False
        self.silent_until_s = 0.0
        self.next_reply_late_s = 0.0
        self.replies_to_corrupt = 0
        self._seed = seed
        self._waiting: list[Fault] = []

    def connect(self) -> "Connection":
        """To the Modbus devices: the RS-485 pair, or a new TCP connection to the T7."""
        return Connection(self, RtuLine(self.units) if self.units else TcpSession(self.module), modbus=True)

    def connect_barometer(self) -> "Connection":
        return Connection(self, Ptb330(self.wiring), modbus=False)

    def connect_balance(self) -> "Connection":
        return Connection(self, SicsBalance(self.wiring), modbus=False)

    def connect_analyzer(self) -> "Connection":
        """On a port of its own, which the faults of the main bus do not reach."""
        return Connection(self, RtuLine({1: ModbusAnalyzer(self.wiring)}), modbus=False)

    def schedule(self, faults: Iterable[Fault], rate_cfm: float) -> None:
        """Call before any master looks: a wrap is arranged now, from the rate, so that nothing jumps."""
        for fault in faults:
            if fault.name == "counter-wrap":
                pulses = max(rate_cfm * fault.minute / self.rig.train.pulse_ft3, 2)
                self.module.count = -round(pulses) % COUNTER_MODULUS
                self.injected.append(fault)
            else:
                self._waiting.append(fault)
        self._waiting.sort(key=lambda fault: fault.minute)
        self._inject_due()

    def advance_to(self, time_s: float) -> None:
        rig, module = self.rig, self.module
        while (left_s := time_s - rig.time_s) > 1e-9:
            rig.advance(min(left_s, 1.0, module.watchdog_due_s - rig.time_s))
            module.keep_up()
            self.wiring.gas.keep_up()
            unattended = self.wiring.has_outputs and rig.time_s - module.last_heard_s > UNATTENDED_S
            driven = rig.pump or rig.probe_heater or rig.filter_heater or rig.sample_solenoid
            rig.watch.observe(rig.time_s, "no-master", unattended and driven)
            self._inject_due()

    def add_ice(self) -> None:
        if not self.ice_is_lost:
            self.rig.bath.add_ice()
            if pan := self.wiring.gas.pan:
                pan.add_ice()

    def inject(self, fault: Fault) -> None:
        self.injected.append(fault)
        self._break_train(fault)
        self._break_instruments(fault)
        self._break_gas_instruments(fault)

    def repair(self) -> None:
        """Mend every lasting fault."""
        rig = self.rig
        rig.gas.leak_cfm, rig.blinding_inhg_cfm_s = rig.train.leak_cfm, 0.0
        rig.valve.stuck = rig.pump_dead = rig.probe.welded = rig.filter_box.welded = self.ice_is_lost = False
        rig.pitot.clear()
        self.wiring.broken.clear()
        self.wiring.gas.repair()
        self.silent_until_s, self.replies_to_corrupt = 0.0, 0

    def _inject_due(self) -> None:
        while self._waiting and self._waiting[0].minute * 60 <= self.rig.sampling_s:
            self.inject(self._waiting.pop(0))

    def _break_train(self, fault: Fault) -> None:
        rig = self.rig
        match fault.name:
            case "leak":
                rig.gas.leak_cfm = fault.amount(0.05)
            case "plugged-pitot":
                rig.pitot.plug(fault.amount(120.0 * (self._seed % 2)) or math.inf)
            case "stuck-valve":
                rig.valve.stuck = True
            case "dead-pump":
                rig.pump_dead = True
            case "blinded-filter":
                rig.blinding_inhg_cfm_s = 0.25 / rig.train.pump_scale
            case "ice-melts":
                rig.bath.ice_kg, self.ice_is_lost = 0.0, True
            case "stuck-heater":
                (rig.probe if fault.place == "probe" else rig.filter_box).welded = True

    def _break_instruments(self, fault: Fault) -> None:
        midget = self.rig.train.dh_at_inh2o is None  # it has no stack thermocouple or pitot to break
        match fault.name:
            case "open-thermocouple":
                self.wiring.broken.add(fault.place or ("meter_outlet_temp_f" if midget else "stack_temp_f"))
            case "broken-loop":
                self.wiring.broken.add(fault.place or ("train_pressure_inh2o" if midget else "dp_inh2o"))
            case "dead-counter":
                self.wiring.broken.add("meter_pulses")
            case "counter-wrap":
                self.module.count = COUNTER_MODULUS - 20
            case "module-reboot":
                self.module.reboot()
            case "bus-silent":
                self.silent_until_s = self.rig.time_s + fault.amount(2.0)
            case "late-reply":
                self.next_reply_late_s = fault.amount(0.4)
            case "bad-crc":
                self.replies_to_corrupt = math.ceil(fault.amount(3))

    def _break_gas_instruments(self, fault: Fault) -> None:
        gas = self.wiring.gas
        match fault.name:
            case "dead-analyzer" | "dead-balance" if fault.gas_channel:
                self.wiring.broken.add(fault.gas_channel)
            case "analyzer-high":
                gas.moisture_error_pct = fault.amount(10.0)
            case "dry-wick":
                gas.wick_is_dry = True
            case "stuck-balance" if gas.pan:
                gas.pan.stuck = True


class Connection:
    """One master's end of a wire. The faults of the bus happen here."""

    def __init__(self, box: SimulatedBox, speaker: Speaker, *, modbus: bool) -> None:
        self._box, self._speaker, self._modbus = box, speaker, modbus
        self._boots = box.module.boots
        self._heard_s = -math.inf

    @property
    def dropped(self) -> bool:
        """A T7 that has rebooted knows nothing of its old connections."""
        return isinstance(self._speaker, TcpSession) and self._boots != self._box.module.boots

    def send(self, time_s: float, data: bytes) -> list[tuple[float, bytes]]:
        """The replies to these bytes, each with the seconds by which it is late."""
        box = self._box
        box.advance_to(time_s)
        if time_s - self._heard_s > _FRAME_GAP_S:
            self._speaker.silence()
        self._heard_s = time_s
        if not self._modbus:
            return [(0.0, reply) for reply in self._speaker.receive(data)]
        if time_s < box.silent_until_s or self.dropped:
            return []
        return [self._spoil(reply) for reply in self._speaker.receive(data)]

    def _spoil(self, reply: bytes) -> tuple[float, bytes]:
        box = self._box
        late_s, box.next_reply_late_s = box.next_reply_late_s, 0.0
        if box.replies_to_corrupt:
            box.replies_to_corrupt -= 1
            reply = self._speaker.corrupt(reply)
        return late_s, reply
