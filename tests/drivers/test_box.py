"""Both builds against the simulator, in memory and on a virtual clock."""

import asyncio
import random
from dataclasses import replace

import pytest

from drivers.values import SAFE, Outputs, Quality
from simulators.devices.labjack_inputs import OpenThermocouple
from simulators.faults import parse_fault
from simulators.physics.specs import Train
from tests.support.driver_bench import RUNNING, Bench, both_builds, example, now_s, running, virtually


def inject(bench, fault):
    bench.simulated.inject(parse_fault(fault))


def is_off(bench):
    rig = bench.rig
    return not (rig.pump or rig.probe_heater or rig.filter_heater or rig.valve.signal)


def lose_replies(frame, carry):
    carry(frame)
    return []


def freeze(seconds):
    asyncio.get_running_loop().jump(seconds)


@both_builds
@virtually
async def test_every_channel_agrees_with_the_physics(build):
    bench = await running(build)
    bench.rig.move_probe(0)
    await bench.ticks(30, RUNNING)
    scan, truth = await bench.box.read(), bench.simulated.wiring.sensors
    assert {name: read.value for name, read in scan.values.items()} == {
        name: pytest.approx(getattr(truth, name), abs=0.1 if name.endswith("_f") else 0.002)
        for name in scan.values
    }
    assert (scan.outputs, scan.trip, scan.faults, bench.box.warnings) == (RUNNING, None, {}, [])
    assert scan.pulses.mark.count == truth.meter_pulses > 0


@virtually
async def test_a_steady_tick_only_reads_and_no_two_replies_of_a_unit_look_alike():
    bench = Bench()
    await bench.ticks(3, RUNNING)
    reads = {frame[:6] for frame in bench.bus.sent if frame[1] < 5}
    assert len({(frame[:2], frame[4:6]) for frame in reads}) == len(reads)
    bench.bus.sent.clear()
    await bench.ticks(1, RUNNING)
    assert [frame[1] for frame in bench.bus.sent] == [3, 3, 4, 3, 3]


@both_builds
@virtually
async def test_a_restart_turns_everything_off_wears_no_memory_and_recovers_the_count(build):
    bench = await running(build)
    mark, stored_writes = (await bench.box.read()).pulses.mark, bench.module.stored_writes
    await bench.wait(2)
    bench.restart(mark)
    scan = await bench.box.read()
    assert is_off(bench)
    assert (scan.pulses.new, scan.pulses.lost) == (bench.rig.meter.pulses - mark.count, False)
    assert scan.pulses.new > 0
    assert (bench.module.stored_writes, scan.trip) == (stored_writes, None)


@both_builds
@virtually
async def test_a_reboot_while_the_program_was_down_loses_the_count(build):
    bench = await running(build)
    mark = (await bench.box.read()).pulses.mark
    inject(bench, "module-reboot")
    await bench.wait(30)
    bench.restart(mark)
    assert (await bench.box.read()).pulses.lost


@both_builds
@pytest.mark.parametrize("outputs", [RUNNING, Outputs(valve=0.3), Outputs(filter_heater=True)], ids=str)
@virtually
async def test_a_freeze_drops_the_outputs_and_they_stay_off_until_cleared(build, outputs):
    bench = await running(build, outputs)
    await bench.wait(3.9)  # with the rest of the last tick, 4.9 s
    assert is_off(bench)
    scans = await bench.ticks(3, outputs)
    assert all("watchdog" in scan.trip for scan in scans)
    assert is_off(bench)
    bench.box.clear_trip()
    last = (await bench.ticks(2, outputs))[-1]
    assert (last.trip, replace(last.outputs, valve=round(last.outputs.valve, 4))) == (None, outputs)


@both_builds
@pytest.mark.parametrize("frames_before", range(16))
@virtually
async def test_a_freeze_after_any_frame_of_a_tick_never_restarts_the_pump(build, frames_before):
    """The heater changes each tick, so the register that holds the pump is always being written."""
    bench = await running(build)
    sent, thawed = len(bench.bus.sent), []

    def tamper(frame, carry):
        replies = carry(frame)
        assert not (thawed and bench.rig.pump)
        if len(bench.bus.sent) == sent + frames_before + 1:
            freeze(6)
            thawed.append(True)
        return replies

    bench.bus.tamper = tamper
    for tick in range(5):
        (scan,) = await bench.ticks(1, Outputs(0.4 + tick / 100, pump=True, probe_heater=tick % 2 == 1))
    assert thawed
    assert "watchdog turned the outputs off" in scan.trip or "no contact" in scan.trip
    assert is_off(bench)


@both_builds
@pytest.mark.parametrize(("frozen_s", "carries_on"), [(2.5, True), (6, False)])
@virtually
async def test_a_write_after_a_freeze_looks_before_it_goes_on(build, frozen_s, carries_on):
    bench = await running(build, SAFE)
    await bench.ticks(1, RUNNING)
    await bench.box.read()
    await bench.box.write(RUNNING)
    await bench.box.read()
    await bench.wait(frozen_s)
    await bench.box.write(replace(RUNNING, filter_heater=True))
    assert bench.rig.pump == bench.rig.filter_heater == carries_on


@virtually
async def test_a_freeze_in_the_gap_before_a_frame_holds_the_write_back():
    bench = await running()
    await bench.box.read()

    async def frozen_gap():
        del bench.bus.drain
        await bench.wait(6)

    bench.bus.drain = frozen_gap
    await bench.box.write(replace(RUNNING, filter_heater=True))
    assert is_off(bench)
    assert (await bench.box.read()).trip


@virtually
async def test_nothing_starts_on_a_module_that_came_back_until_it_is_armed_again():
    bench = await running(outputs=SAFE)
    bench.bus.tamper = lambda *_: []
    await bench.box.read()
    bench.bus.mend()
    bench.module.write(140, [0])
    await bench.box.write(RUNNING)
    assert is_off(bench)
    await bench.ticks(1, RUNNING)
    assert (bench.rig.pump, bench.module.holding[140]) == (True, 4)


@virtually
async def test_readings_from_before_a_freeze_are_not_passed_off_as_new():
    bench = await running()

    def freeze_once(frame, carry):
        replies = carry(frame)
        if frame[0] == 2:
            bench.bus.mend()
            freeze(60)
        return replies

    bench.bus.tamper = freeze_once
    scan = await bench.box.read()
    assert scan.trip
    assert scan.pulses.mark.count == bench.rig.meter.pulses


@both_builds
@virtually
async def test_a_stall_with_everything_off_is_no_trip(build):
    bench = await running(build, SAFE)
    await bench.wait(60)
    assert [scan.trip for scan in await bench.ticks(3, RUNNING)] == [None] * 3
    assert bench.rig.pump


@virtually
async def test_a_watchdog_that_does_not_act_is_a_trip_too():
    bench = await running()
    bench.module.watchdog_due_s = float("inf")
    await bench.wait(10)
    assert "no watchdog acted" in (await bench.box.read()).trip
    assert is_off(bench)


@both_builds
@pytest.mark.parametrize("landed", [True, False])
@virtually
async def test_a_write_whose_reply_is_lost_is_no_trip(build, landed):
    bench = await running(build)
    await bench.box.read()
    wanted, relays = replace(RUNNING, filter_heater=True), (b"\x10\x00\x11", b"\x10\x0a\xf0")

    def tamper(frame, carry):
        if not any(start in frame for start in relays):
            return carry(frame)
        return lose_replies(frame, carry) if landed else []

    bench.bus.tamper = tamper
    await bench.box.write(wanted)
    assert bench.rig.filter_heater == landed
    bench.bus.mend()
    assert [scan.trip for scan in await bench.ticks(3, wanted)] == [None] * 3
    assert bench.rig.filter_heater


@virtually
async def test_a_start_that_landed_unheard_and_was_dropped_is_a_trip():
    bench = await running(outputs=SAFE)
    await bench.box.read()
    bench.bus.tamper = lose_replies
    await bench.box.write(Outputs(pump=True))
    bench.bus.mend()
    await bench.wait(6)
    assert (await bench.ticks(1, Outputs(pump=True)))[0].trip
    assert is_off(bench)


@virtually
async def test_outputs_go_off_when_the_module_hears_but_cannot_be_heard():
    """Our own requests keep feeding the MIX18's watchdog."""
    bench = await running()
    bench.bus.tamper = lose_replies
    await bench.ticks(4, RUNNING)
    assert not bench.rig.pump
    scans = await bench.ticks(2, RUNNING)
    assert "no contact" in scans[-1].trip
    assert is_off(bench)
    assert bench.module.trips == 0


@virtually
async def test_an_output_that_something_else_turned_on_is_turned_off():
    bench = await running(outputs=SAFE)
    bench.module.write(17, [1])
    assert "not as written" in (await bench.box.read()).trip
    assert is_off(bench)


@both_builds
@pytest.mark.parametrize(
    "fault", ["bus-silent=2", "bus-silent=1", "late-reply", "late-reply=1", "late-reply=1.001", "bad-crc=2"]
)
@virtually
async def test_a_glitch_costs_no_pulse_and_no_trip(build, fault):
    bench = await running(build)
    before = (await bench.ticks(1, RUNNING))[0].pulses.mark.count
    inject(bench, fault)
    scans = await bench.ticks(5, RUNNING)
    assert not any(scan.trip for scan in scans)
    assert sum(scan.pulses.new for scan in scans if scan.pulses) == scans[-1].pulses.mark.count - before
    assert {read.quality for read in scans[-1].values.values()} == {Quality.GOOD}


@both_builds
@pytest.mark.parametrize("start_s", [0.1, 0.3, 0.5, 0.7, 0.9])
@virtually
async def test_three_seconds_of_silence_is_survived_wherever_it_falls_in_a_tick(build, start_s):
    """Three ticks are missed, so the only margin on a 4 s watchdog is the time that a tick's frames take."""
    bench = await running(build)
    from_s = now_s() + start_s

    def tamper(frame, carry):
        return [] if from_s <= now_s() < from_s + 3 else [(0.005, reply) for _, reply in carry(frame)]

    bench.bus.tamper = tamper
    assert not any(scan.trip for scan in await bench.ticks(8, RUNNING))


@both_builds
@virtually
async def test_a_long_silence_trips_gives_no_numbers_and_loses_no_pulse(build):
    bench = await running(build)
    before = (await bench.ticks(1, RUNNING))[0].pulses.mark.count
    inject(bench, "bus-silent=20")
    during, after = await bench.ticks(20, RUNNING), await bench.ticks(2, RUNNING)
    assert all(scan.values["dp_inh2o"].value is scan.pulses is scan.outputs is None for scan in during)
    assert bench.bus.opens > 5  # a stalled adapter raises no error
    assert after[0].pulses.new == bench.rig.meter.pulses - before
    assert (after[-1].faults, bool(after[-1].trip), is_off(bench)) == ({}, True, True)


@both_builds
@virtually
async def test_a_reboot_trips_loses_the_count_and_is_set_up_again(build):
    bench = await running(build)
    inject(bench, "module-reboot")
    scans = await bench.ticks(6, RUNNING)
    assert "reboot" in scans[-1].trip
    assert [scan.pulses.lost for scan in scans if scan.pulses].count(True) == 1
    assert is_off(bench)
    bench.box.clear_trip()
    scan = (await bench.ticks(10, RUNNING))[-1]
    assert scan.pulses.new > 0
    assert scan.values["impinger_temp_f"].value == pytest.approx(bench.rig.sensors().impinger_temp_f, abs=2)


@virtually
async def test_a_reboot_is_seen_even_when_the_uptime_has_caught_up():
    bench = await running(outputs=SAFE)
    inject(bench, "module-reboot")
    await bench.wait(1000)
    scan = await bench.box.read()
    assert (scan.pulses.lost, scan.trip) == (True, None)


@both_builds
@virtually
async def test_the_count_wraps(build):
    bench = Bench(build)
    await bench.box.read()
    inject(bench, "counter-wrap")
    bench.restart()
    scans = await bench.ticks(15, RUNNING)
    assert sum(scan.pulses.new for scan in scans) == scans[-1].pulses.mark.count + 20 > 50


@pytest.mark.parametrize(("dead", "name"), [(1, "thermocouples"), (2, "loops"), (3, "io")])
@virtually
async def test_a_dead_module_starves_no_other(dead, name):
    bench = await running()
    module = bench.simulated.units.pop(dead)
    for _ in range(20):
        bench.bus.sent.clear()
        started_s = now_s()
        scan = await bench.box.read()
        await bench.box.write(RUNNING)
        assert now_s() - started_s < 0.5
        assert list(scan.faults) == [name]
        assert {1, 2, 3} - {dead} | {3} <= {frame[0] for frame in bench.bus.sent}
        await bench.wait(started_s + 1 - now_s())
    assert f"unit {dead} does not answer" in scan.faults[name]
    bench.simulated.units[dead] = module
    assert (await bench.ticks(4, RUNNING))[-1].faults == {}


@virtually
async def test_many_dead_modules_take_turns_within_the_tick():
    table = example()
    for unit, (name, channel) in enumerate(list(table["channels"].items())[:6], 11):
        table["devices"][name] = {"bus": "rs485", "unit": unit, "profile": "sfar-s-6ti"}
        channel["device"] = name
    bench = Bench(table=table)
    for _ in range(12):
        started_s = now_s()
        scan = await bench.box.read()
        assert now_s() - started_s < 0.7
        assert scan.pulses
        assert scan.values["dp_inh2o"].quality is Quality.GOOD
        await bench.wait(started_s + 1 - now_s())
    assert len(scan.faults) == 6


@virtually
async def test_a_module_that_stays_dead_is_asked_less_often():
    bench = await running()
    del bench.simulated.units[1]
    await bench.ticks(5, RUNNING)
    bench.bus.sent.clear()
    await bench.ticks(30, RUNNING)
    assert sum(frame[0] == 1 for frame in bench.bus.sent) == 10


@virtually
async def test_an_echoing_adapter_works_and_confirms_nothing_alone():
    bench = Bench()
    bench.bus.tamper = lambda frame, carry: [(0, frame), *carry(frame)]
    assert (await bench.ticks(3, RUNNING))[-1].outputs == RUNNING
    bench.bus.tamper = lambda frame, _carry: [(0, frame)]
    assert not await bench.box.make_safe()
    assert "own echo" in (await bench.ticks(2, SAFE))[-1].faults["io"]


@both_builds
@virtually
async def test_make_safe_is_confirmed(build):
    bench = await running(build)
    assert await bench.box.make_safe()
    assert is_off(bench)


@virtually
async def test_the_t7s_lines_are_never_read_one_by_one_and_reads_do_not_feed_it():
    bench = await running("labjack-t7")
    assert not any(2000 <= int.from_bytes(frame[8:10]) < 2023 for frame in bench.bus.sent)
    for _ in range(4):
        await bench.box.read()
        await bench.wait(1)
    assert is_off(bench)


@pytest.mark.parametrize(
    ("build", "when_open", "quality"),
    [
        ("rs485", None, Quality.OPEN_CIRCUIT),
        ("labjack-t7", OpenThermocouple.SENTINEL, Quality.OUT_OF_RANGE),
        ("labjack-t7", OpenThermocouple.ERROR, Quality.DEVICE_ERROR),
    ],
)
@virtually
async def test_broken_sensors_cost_only_their_own_channels(build, when_open, quality):
    bench = await running(build, when_open=when_open)
    inject(bench, "open-thermocouple")
    inject(bench, "broken-loop")
    scan = await bench.box.read()
    bad = {name: read.quality for name, read in scan.values.items() if read.value is None}
    assert bad == {"stack_temp_f": quality, "dp_inh2o": Quality.OPEN_CIRCUIT}


@virtually
async def test_the_t7s_thermocouples_are_not_believed_without_their_cold_junction():
    bench = await running("labjack-t7")
    bench.module._inputs._terminals_f = 0.0  # the LM34's lead is off
    values = (await bench.box.read()).values
    assert {read.quality for name, read in values.items() if name.endswith("_f")} == {
        Quality.NO_COLD_JUNCTION
    }


@virtually
async def test_a_t7_with_only_thermocouples_is_set_up_though_it_first_refuses_every_read():
    table = example("labjack-t7") | {"outputs": {}}
    table["channels"] = {"stack_temp_f": table["channels"]["stack_temp_f"]}
    without = {"uptime": False, "inputs": {"type-k": {"cold_junction": False}}}
    table["profiles"] = {"labjack-t7": {"based_on": "labjack-t7", **without}}
    scan = await Bench("labjack-t7", table).box.read()
    assert scan.values["stack_temp_f"].value == pytest.approx(68, abs=2)


@virtually
async def test_the_barometer_is_polled_slowly_never_waited_for_and_goes_stale():
    bench = Bench()
    scans = await bench.ticks(20, SAFE)
    assert [scan.values["barometer_inhg"].quality for scan in scans[:2]] == [Quality.SETTLING, Quality.GOOD]
    assert bench.barometer.sent == [b"SEND\r"] * 4
    bench.barometer.tamper = lambda *_: []
    good = [scan.values["barometer_inhg"].value is not None for scan in await bench.ticks(20, SAFE)]
    assert good == sorted(good, reverse=True)
    assert sum(good) in (11, 12)  # 15 s from the last request that was answered
    started_s = now_s()
    assert "does not answer" in (await bench.box.read()).faults["barometer"]
    assert now_s() == started_s
    bench.barometer.mend()
    assert (await bench.ticks(7, SAFE))[-1].values["barometer_inhg"].quality is Quality.GOOD
    bench.simulated.wiring.broken.add("barometer_inhg")
    assert (await bench.ticks(6, SAFE))[-1].values["barometer_inhg"].quality is Quality.DEVICE_ERROR


@virtually
async def test_a_barometer_that_is_seldom_asked_is_not_stale_before_its_next_answer_is_due():
    profile = {"based_on": "vaisala-ptb330", "text": {"every_s": 30}}
    bench = Bench(table=example() | {"profiles": {"vaisala-ptb330": profile}})
    scans = await bench.ticks(40, SAFE)
    assert {scan.values["barometer_inhg"].quality for scan in scans[1:]} == {Quality.GOOD}
    bench.barometer.tamper = lambda *_: []
    assert (await bench.ticks(25, SAFE))[-1].values["barometer_inhg"].quality is Quality.NO_REPLY


@both_builds
@pytest.mark.parametrize("seed", range(2))
@virtually
async def test_on_a_bad_bus_a_dropped_pump_never_restarts_and_no_pulse_is_invented(build, seed):
    chance, bench = random.Random(seed), await running(build)
    counted, dropped = (await bench.box.read()).pulses.mark.count, False

    def tamper(frame, carry):
        nonlocal dropped
        bench.simulated.advance_to(now_s())
        dropped |= not bench.rig.pump
        replies = [] if chance.random() < 0.02 else carry(frame)
        assert not (dropped and bench.rig.pump)
        if chance.random() < 0.004:
            freeze(chance.uniform(0, 6))
        late_s = chance.uniform(0.05, 2) if chance.random() < 0.03 else chance.uniform(0.001, 0.01)
        return [(late_s, reply) for _, reply in replies if chance.random() > 0.02]

    bench.bus.tamper = tamper
    for _ in range(200):
        (scan,) = await bench.ticks(1, Outputs(chance.uniform(0.3, 0.5), True, chance.random() < 0.5))
        if scan.pulses:
            assert not scan.pulses.lost
            counted += scan.pulses.new
            assert counted <= bench.rig.meter.pulses
        if scan.trip and await bench.box.make_safe():
            bench.box.clear_trip()
            bench.bus.mend()
            counted = (await bench.ticks(7, RUNNING))[-1].pulses.mark.count
            dropped, bench.bus.tamper = False, tamper


@both_builds
@pytest.mark.parametrize("ending", ["write", "freeze", "reboot", "restart"])
@virtually
async def test_the_isolation_valve_passes_gas_only_while_it_is_held_open(build, ending):
    opened = replace(RUNNING, isolation_valve=True)
    bench = await running(build, train=Train(isolation_valve=True))
    assert bench.rig.meter.pulses == 0
    scan = (await bench.ticks(3, opened))[-1]
    assert (scan.outputs.isolation_valve, scan.trip, bench.rig.meter.pulses > 0) == (True, None, True)
    if ending == "write":
        await bench.box.write(RUNNING)
    elif ending == "freeze":
        await bench.wait(3.9)
    elif ending == "reboot":
        inject(bench, "module-reboot")
    else:
        bench.restart()
        await bench.box.read()
    assert not bench.rig.isolation_valve
    if ending in ("freeze", "reboot"):
        assert (await bench.ticks(8, opened))[-1].trip
        assert not bench.rig.isolation_valve
