"""The equipment that a test used, and its calibrations and checks with their readings."""

from collections.abc import Callable, Iterator
from typing import Any

from daq.methods.basics.units import UnitSystem
from daq.methods.calibration.equipment import DUTIES
from daq.methods.calibration.records import GOOD_FOR, Calibration
from daq.reports.measure import ABSENT, measure
from daq.reports.pdf import blocks as b
from daq.reports.pdf.blocks import Block, Cell, Column
from daq.reports.subject import Run, Subject

_KINDS = {"post_test": "Post-test meter check", "dp_gauge": "ΔP gauge", "box_leak": "Meter box leak check"}
_MEASURED_AS = {
    "y": "meter_y",
    "reference_y": "meter_y",
    "pre_test_y": "meter_y",
    "cp": "pitot_cp",
    "baseline_cp": "pitot_cp",
}
# fmt: off
_NAMES = {
    "y": "Y", "dh_at_inh2o": "ΔH@", "cp": "Cp", "bore_in": "diameter", "baseline_cp": "baseline Cp",
    "difference_pct": "largest difference", "difference_inhg": "difference", "difference_g": "difference",
    "loss_inh2o": "loss", "inlet_leak_cfm": "leak from the inlet", "barometer_inhg": "barometer",
    "reference_y": "reference Y", "pre_test_y": "pre-test Y", "standard_cp": "standard pitot Cp",
    "minutes": "time", "dh_inh2o": "ΔH", "vacuum_inhg": "vacuum", "orifice_k": "K′",
    "standard_dp_inh2o": "standard ΔP", "dp_inh2o": "ΔP", "meter_start_ft3": "meter start",
    "meter_end_ft3": "meter end", "loaded_impinger_g": "loaded impinger", "alpha1_deg": "α₁",
    "alpha2_deg": "α₂", "beta1_deg": "β₁", "beta2_deg": "β₂", "tubing_in": "Dt", "pa_in": "PA", "pb_in": "PB",
}
# fmt: on


def blocks(subject: Subject) -> Iterator[Block]:
    records = _records(subject)
    listing = b.fields(_equipment(subject, records))
    yield from b.together_if_few(len(subject.sampled), b.section("Equipment and calibrations"), listing)
    if not records:
        yield from _as_the_sheets_state(subject)
        return
    columns = [b.words("Instrument", 1), b.words("Date"), b.words("Due"), b.words("Result", 1.5)]
    yield b.table([*columns, Column("Verdict", share=0)], [_line(item, subject.units) for item in records])
    for item in records:
        if trials := _trials(item):
            heading = b.subsection(f"{_titled(item)}, {item.date}", _figures(item.readings, subject.units))
            yield from b.together_if_few(len(trials), heading, _table(trials, subject.units))


def _records(subject: Subject) -> list[Calibration]:
    """A check that was in force at the start, but belongs to an earlier test, is left out."""
    held = [item for run in subject.runs for item in _started_with(run)]
    held += subject.evidence.test.later_calibrations if subject.evidence else ()
    return list({item.model_dump_json(): item for item in held}.values())


def _started_with(run: Run) -> Iterator[Calibration]:
    for item in run.record.calibrations if run.record else ():
        counts = (
            getattr(run.sheet, duty.field) is not None
            for duty in DUTIES
            if not duty.after and duty.model.kind == item.kind
        )
        if item.kind in GOOD_FOR or not item.passed or any(counts):
            yield item


def _equipment(subject: Subject, records: list[Calibration]) -> list[b.Field]:
    """What Meterbox does not know keeps its line, to be filled in by hand."""

    def named(*kinds: str) -> str:
        return ", ".join(
            dict.fromkeys(item.instrument for item in records if item.kind in kinds and item.instrument)
        )

    def with_figures(name: Callable[[Run], str], **keys: str) -> str:
        def text(run: Run) -> str:
            known = {shown: getattr(run.sheet, field) for shown, field in keys.items()}
            return ", ".join(filter(None, (name(run), _figures(known, subject.units))))

        return _by_run(subject, text)

    def number(key: str, *kinds: str) -> Callable[[Run], str]:
        alone = named(*kinds) if len({item.instrument for item in records if item.kind in kinds}) == 1 else ""
        test = subject.evidence.test if subject.evidence else None
        return lambda run: (
            (getattr(test.plan_of(run.record).train, key) if test and run.record else "") or alone
        )

    lines = {
        "Box": (subject.evidence.test.box if subject.evidence else "") or named("box_leak"),
        "Meter": with_figures(lambda run: named("meter"), y="meter_y", dh_at_inh2o="dh_at_inh2o"),
        "Probe": with_figures(number("probe_id")),
        "Thermometer": named("thermocouples"),
        "Barometer": named("barometer"),
        "Impingers": _by_run(subject, lambda run: ", ".join(item.id for item in run.lab.impingers)),
    }
    method = subject.method
    lines |= {
        "Nozzle": with_figures(number("nozzle_id", "nozzle"), bore_in="nozzle_in"),
        "Pitot": with_figures(number("pitot_id", "pitot", "pitot_inspection"), cp="pitot_cp"),
        "Pressure gauge": named("dp_gauge"),
        "Filter": with_figures(number("filter_id")),
        "Balance": named("balance"),
        "Gas system": "",
        "Pump": "",
        "Impinger solution": "",
    }
    has = {
        **dict.fromkeys(("Meter", "Impingers", "Pump", "Impinger solution"), method.metered),
        **dict.fromkeys(("Pitot", "Pressure gauge", "Gas system"), method.reads_pitot),
        **dict.fromkeys(("Nozzle", "Filter"), method.isokinetic),
        "Balance": method.weighs_water,
    }
    return [b.Field(name, text) for name, text in lines.items() if has.get(name, True)]


def _by_run(subject: Subject, text: Callable[[Run], str]) -> str:
    runs_of: dict[str, list[str]] = {}
    for run in subject.sampled or subject.runs:
        runs_of.setdefault(text(run), []).append(run.name)
    if len(runs_of) == 1:
        return next(iter(runs_of))
    listed = {known: f"run{'s' * (len(names) > 1)} {', '.join(names)}" for known, names in runs_of.items()}
    return "; ".join(f"{known} ({runs})" for known, runs in listed.items() if known)


def _as_the_sheets_state(subject: Subject) -> Iterator[Block]:
    def stated(field: str) -> Callable[[Run], str]:
        def text(run: Run) -> str:
            value = getattr(run.sheet, field)
            if isinstance(value, bool):
                return "passed" if value else "failed"
            return f"{value:.4f}" if isinstance(value, float) else value or ""

        return text

    titles = {f"{kind}_calibrated": f"{kind} calibrated" for kind in GOOD_FOR} | {
        "post_test_y": "post-test Y"
    }
    titles |= {duty.field: duty.title for duty in DUTIES}
    lines = ((_capital(title), _by_run(subject, stated(field))) for field, title in titles.items())
    if rows := [list(line) for line in lines if line[1]]:
        yield b.table([b.words("Calibration or check", 1), b.words("As the sheets state it", 1)], rows)
    else:
        yield b.paragraph("No dated calibration is on record. Each run's field data give the constants used.")


def _capital(text: str) -> str:
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def _titled(item: Calibration) -> str:
    kind = _KINDS.get(item.kind) or item.kind.replace("_", " ").capitalize()
    return f"{kind}: {item.instrument}" if item.instrument else kind


def _name(key: str) -> str:
    return _NAMES.get(key) or key.split("_")[0]


def _figures(known: dict[str, Any], units: UnitSystem) -> str:
    numbers = {key: value for key, value in known.items() if type(value) in (int, float)}
    return ", ".join(
        f"{_name(key)}\u00a0{measure(_MEASURED_AS.get(key, key), units).amount(value)}"
        for key, value in numbers.items()
    )


def _trials(item: Calibration) -> list[dict[str, Any]]:
    return item.readings.get("runs") or item.readings.get("points") or []


def _line(item: Calibration, units: UnitSystem) -> list[Cell]:
    readings = {} if _trials(item) else item.readings
    result = _figures(readings | item.values, units)
    if bores := item.readings.get("bores_in"):
        result += f", from {', '.join(map(measure('in', units).figure, bores))}"
    verdict = b.VERDICTS[item.passed] if item.readings else b.toned("as stated", "quiet")
    return [
        _titled(item),
        str(item.date),
        str(item.due or ABSENT),
        "\n".join((result, *item.problems)),
        verdict,
    ]


def _table(trials: list[dict[str, Any]], units: UnitSystem) -> Block:
    keys = dict.fromkeys(
        key for trial in trials for key, value in trial.items() if not isinstance(value, str)
    )
    measures = {key: measure(key, units) for key in keys}
    columns = [Column(_capital(_name(key)), shown.unit) for key, shown in measures.items()]
    rows = [
        [
            f"{number} {trial.get('side') or trial.get('sensor', '')}".strip(),
            *(shown.figure(trial.get(key)) for key, shown in measures.items()),
        ]
        for number, trial in enumerate(trials, start=1)
    ]
    table = b.table([b.words("Trial"), *columns], rows)
    return table if len(columns) > 2 else b.narrow(table)
