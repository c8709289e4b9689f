"""The box's state in words, for a terminal."""

from collections.abc import Iterator

import tomli_w

from daq.console.client import Json
from daq.methods.basics.units import UnitSystem, figure, label, show, unit_suffix

_OUTPUTS = ("pump", "probe_heater", "filter_heater", "nozzle_plug", "sample_solenoid", "isolation_valve")


def status_text(state: Json) -> str:
    units = _units(state)
    lines = [*_heading(state), *_progress(state, units), *guide_text(state), "", *_values(state, units)]
    lines += trouble(state)
    lines += _telemetry(state["telemetry"]) if state.get("telemetry") else ()
    return printable("\n".join([*lines, "", next_text(state)] if state["prompt"] else lines))


def next_text(state: Json) -> str:
    prompt = state["prompt"]
    return printable(
        "\n".join([f"Next: {prompt['text']}", *ways_to_answer(prompt)]) if prompt else state["activity"]
    )


def survey_toml(survey: Json) -> str:
    """A survey event as a plan's [[survey]] tables."""

    def table(at: Json) -> str:
        keys = {"port": at["port"], "point": at["point"], "dp_inh2o": max(0.0, at["dp_inh2o"])}
        keys |= {"temp_f": at["stack_temp_f"], "yaw_deg": at["null_angle_deg"]}
        return "\n[[survey]]\n" + tomli_w.dumps(
            {key: value for key, value in keys.items() if value is not None}
        )

    return "".join(map(table, survey["points"]))


def printable(text: str) -> str:
    """Users' text must not reach a terminal as control codes."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def ways_to_answer(prompt: Json) -> Iterator[str]:
    command, entry = f"meterbox run confirm {prompt['id']}", prompt["entry"]
    fields = prompt.get("fields", ())
    readings = "".join(f" --reading {field['key']}=NUMBER" for field in fields)
    yield f"  {prompt['button']}: {command}{readings}" + (
        f" --value NUMBER (in {entry['unit']})" if entry else ""
    )
    yield from (f"    {field['key']}: {field_text(field)}" for field in fields)
    if prompt["alternative"]:
        yield f"  {prompt['alternative']}: {command} --alternative"


def field_text(field: Json) -> str:
    carried = "" if field["suggested"] is None else f" [{field['suggested']:.7g}]"
    return f"{field['label']} in {field['unit']}{carried}"


def guide_text(state: Json) -> Iterator[str]:
    """What a crew that works the valves should set them for."""
    units = _units(state)
    guide = state.get("guide") or {}
    if guide.get("dh_inh2o") is not None:
        yield f"Set dH to {show(round(guide['dh_inh2o'], 2), 'dh_inh2o', units)}."
    elif guide.get("rate_cfm"):
        yield f"Set the rate to {show(guide['rate_cfm'], 'cfm', units)}."
    if guide.get("meter_aim_ft3"):
        yield f"Aim for a meter reading of {show(round(guide['meter_aim_ft3'], 2), 'ft3', units)}."


def _units(state: Json) -> UnitSystem:
    return "si" if state["test"] and state["test"]["units"] == "si" else "us"


def _heading(state: Json) -> Iterator[str]:
    yield f"{state['box']}{' (simulated)' if state['simulated'] else ''}: {state['phase'].replace('_', ' ')}"
    if test := state["test"]:
        done = f"{test['runs_complete']} of {test['runs_planned']} runs complete"
        yield ", ".join(filter(None, (f"Test {test['number']}", test["method"], test["title"], done)))
    yield state["activity"] + (
        "" if state["countdown_s"] is None else f" {_clock(state['countdown_s'])} left."
    )


def _progress(state: Json, units: UnitSystem) -> Iterator[str]:
    if run := state["run"]:
        place = f"Run {run['name']}, point {run['port']}{run['point']} ({run['stop'] + 1} of {run['stops']})"
        sampled = f"{_clock(run['sampled_s'])} of {_clock(run['planned_s'])}"
        yield f"{place}: {sampled} sampled, {show(run['volume_ft3'], 'ft3', units)}"
        if run["isokinetic_pct"] is not None:
            point = "" if (pct := run["point_isokinetic_pct"]) is None else f", point {pct:.1f} %"
            yield f"Isokinetic (provisional): run {run['isokinetic_pct']:.1f} %{point}"
    if check := state["check"]:
        yield f"Check: {check['stage']}, {100 * check['fraction']:.0f} %"
    elif state["last_check"]:
        yield f"Last check: {state['last_check']['message']}"


def _values(state: Json, units: UnitSystem) -> Iterator[str]:
    figures = {name: state[name] for name in ("rate_cfm", "setpoint_cfm", "meter_ft3")} | state["values"]
    for name, value in figures.items():
        if value is not None:
            typed = " (typed)" if name in state["typed"] else ""
            yield f"  {_plain_name(name):<20}{figure(value, name, units):>10} {label(name, units)}{typed}"
    for name, quality in state["bad"].items():
        yield f"  {_plain_name(name):<20}{'—':>10} {quality.replace('_', ' ').upper()}"
    outputs = state["outputs"]
    if state.get("level", "automatic") == "automatic":
        yield f"  {'valve':<20}{100 * outputs['valve']:>10.0f} %"
    yield f"  On: {', '.join(name.replace('_', ' ') for name in _OUTPUTS if outputs[name]) or 'nothing'}"


def trouble(state: Json) -> Iterator[str]:
    for device, cause in state["faults"].items():
        yield f"FAULT {device}: {cause}"
    for alarm in state["alarms"]:
        seen = "acknowledged" if alarm["acknowledged"] else f"meterbox run acknowledge {alarm['code']}"
        title = alarm["severity"].upper() + (
            "" if alarm["active"] or alarm["severity"] == "trip" else " (over)"
        )
        yield f"{title}: {alarm['message']} [{seen}]"


def _telemetry(telemetry: Json) -> Iterator[str]:
    link = "connected" if telemetry["connected"] else "not connected"
    goal = "database" if telemetry["confirmed_by"] == "bridge" else "broker (no bridge has answered)"
    yield f"Telemetry: {link}. Journal entries waiting to reach the {goal}: {telemetry['backlog']}"
    yield from (f"  {text}" for text in (*telemetry["problems"], *telemetry["notes"]))


def _plain_name(name: str) -> str:
    return name.removesuffix(f"_{unit_suffix(name)}").replace("_", " ")


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(max(0, round(seconds)), 60))
