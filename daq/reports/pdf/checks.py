"""Every leak check and other check of the train, passed or not."""

from collections.abc import Iterator

from daq.control import events as ev
from daq.methods.basics.units import MM_PER_IN, UnitSystem
from daq.methods.catalog.method import PRESSURE_DROP_LIMIT_CMH2O
from daq.methods.run.leakage import clean_train_limit_cfm, exceeds, leak_limit_cfm
from daq.methods.run.sheet import FieldSheet
from daq.record.history import Dated, only
from daq.reports.measure import measure
from daq.reports.pdf import blocks as b
from daq.reports.pdf import equipment
from daq.reports.pdf.blocks import Block, Cell, Column
from daq.reports.pdf.record import moment, run_at
from daq.reports.subject import Evidence, Subject

_CHECKS = {
    "vacuum": "Leak",
    "pressure": "Pressure",
    "pump": "Pump",
    "pitot": "Pitot lines",
    "colour": "Color",
}
_PURPOSES = {
    "pre_test": "pre-test",
    "post_test": "post-test",
    "before_change": "before a change",
    "after_change": "after a change",
    "alone": "outside a run",
}


def blocks(subject: Subject) -> Iterator[Block]:
    yield b.section(
        "Checks of the train", "Every attempt is listed" if subject.evidence else "As the sheets give them"
    )
    yield from _checks(subject)
    yield from equipment.blocks(subject)


def _checks(subject: Subject) -> Iterator[Block]:
    units, evidence = subject.units, subject.evidence
    if evidence:
        rows = [_recorded(check, evidence, units) for check in only(evidence.test.events, ev.Checked)]
    else:
        rows = [[run.name, "", *row] for run in subject.runs for row in _typed(run.sheet, units)]
    if not rows:
        yield b.paragraph("No check is on record.")
        return
    columns = [b.words("Run"), b.words("Time"), b.words("Check", 1.6)]
    columns += [
        Column("Vacuum"),
        Column("Held for", share=0.7),
        Column("Found"),
        Column("Limit"),
        Column("Verdict", share=0.8),
    ]
    yield b.without_empty_columns(columns, rows)
    if evidence and any(check.event.pulses is not None for check in only(evidence.test.events, ev.Checked)):
        yield b.footnote(
            "A leak check is judged on the most that the leak could be, allowing for the meter's resolution "
            "and the gas that the train holds. Of two figures, the first is the best estimate."
        )


def _amount(value: float | None, unit: str, units: UnitSystem) -> str:
    return "" if value is None else measure(unit, units).amount(value)


def _recorded(item: Dated[ev.Checked], evidence: Evidence, units: UnitSystem) -> list[Cell]:
    check = item.event
    found, limit = _amount(check.rate_cfm, "cfm", units), _amount(check.limit_cfm, "cfm", units)
    if check.bound_cfm is not None:
        found += f"\n≤\u00a0{_amount(check.bound_cfm, 'cfm', units)}"
    if check.pressure_drop_inh2o is not None:
        found = _amount(check.pressure_drop_inh2o * MM_PER_IN / 10, "cmh2o", units)
        limit = _amount(PRESSURE_DROP_LIMIT_CMH2O, "cmh2o", units)
    elif check.vacuum_drop_inhg is not None:
        found = f"{_amount(check.vacuum_drop_inhg, 'inhg', units)} lost"
    return [
        run_at(evidence, item.seq),
        moment(item.local),
        f"{_CHECKS[check.check]}, {_PURPOSES[check.purpose]}",
        _amount(check.vacuum_inhg, "inhg", units),
        "" if check.seconds is None else f"{check.seconds:.0f}\u00a0s",
        found,
        limit,
        b.VERDICTS[check.passed],
    ]


def _typed(sheet: FieldSheet, units: UnitSystem) -> Iterator[list[Cell]]:
    allowed_cfm = leak_limit_cfm(sheet)
    clean_cfm = clean_train_limit_cfm(sheet)
    leaks = [("pre-test", sheet.pre_leak_cfm, sheet.pre_leak_vacuum_inhg, clean_cfm)]
    for change in sheet.component_changes:
        which = f"the change at minute {change.minute:.4g}"
        leaks.append((f"before {which}", change.leak_cfm, change.vacuum_inhg, allowed_cfm))
        leaks.append((f"after {which}", change.leak_after_cfm, None, clean_cfm))
    leaks.append(("post-test", sheet.post_leak_cfm, sheet.post_leak_vacuum_inhg, allowed_cfm))
    for purpose, leak_cfm, vacuum_inhg, limit_cfm in leaks:
        if leak_cfm is not None:
            rates = (_amount(rate, "cfm", units) for rate in (leak_cfm, limit_cfm))
            vacuum = _amount(vacuum_inhg, "inhg", units)
            yield [f"Leak, {purpose}", vacuum, "", *rates, b.VERDICTS[not exceeds(leak_cfm, limit_cfm)]]
    for purpose, drop in (
        ("pre-test", sheet.pre_pressure_drop_cmh2o),
        ("post-test", sheet.post_pressure_drop_cmh2o),
    ):
        if drop is not None:
            drops = (_amount(each, "cmh2o", units) for each in (drop, PRESSURE_DROP_LIMIT_CMH2O))
            yield [f"Pressure, {purpose}", "", "", *drops, b.VERDICTS[drop <= PRESSURE_DROP_LIMIT_CMH2O]]
    white = None if sheet.last_impinger_yellow is None else not sheet.last_impinger_yellow
    for check, passed in (
        ("pump", sheet.pump_check_passed),
        ("pitot", sheet.pitot_check_passed),
        ("colour", white),
    ):
        if passed is not None:
            yield [_CHECKS[check], "", "", "", "", b.VERDICTS[passed]]
