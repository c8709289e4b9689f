"""The impingers' gain, entered while the pump is stopped, as at a change of port."""

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.moisture.glance import passed_fraction, standard_ft3
from daq.control.progress import RunProgress, TestProgress
from daq.control.rig import Rig
from daq.control.run_sheet import run_sheet
from daq.methods.basics.equations import absolute_pressure_inhg, saturated_fraction
from daq.methods.basics.moisture import MOST_MOISTURE_PCT, caught_fraction

_LEAST_FT3 = 2.0  # in less, a gram is over a point of moisture


def may_weigh(rig: Rig, test: TestProgress, run: RunProgress) -> bool:
    stopped_midway = not rig.interval and rig.has_time_to_sample
    return test.plan.definition.isokinetic and stopped_midway and bool(run.rows)


def weigh_impingers(rig: Rig, command: cmd.WeighImpingers, by: str) -> None:
    """A later entry takes the place of an earlier one, so a slip is mended by entering it again."""
    assert rig.test and rig.run
    sheet, barometer_inhg = run_sheet(rig.test, rig.run), rig.site_barometer_inhg
    if sheet.meter_volume_ft3 < _LEAST_FT3:
        raise cmd.RefusedError(
            f"Sample at least {rig.show(_LEAST_FT3, 'ft3')} before weighing the impingers."
        )
    meter_inhg = absolute_pressure_inhg(barometer_inhg, sheet.mean("dh_inh2o") or 0.0)
    meter_temp_f = sheet.mean("meter_temp_f") or rig.test.plan.train.meter_temp_f
    dscf = standard_ft3(sheet.meter_volume_ft3, rig.run.started.meter_y, meter_temp_f, meter_inhg)
    passed = passed_fraction(sheet.mean("impinger_temp_f"), sheet.mean("vacuum_inhg"), barometer_inhg)
    fraction = caught_fraction(command.gain_g / dscf, 0.0 if command.with_silica_gel else passed)
    if 100 * fraction > MOST_MOISTURE_PCT:
        raise cmd.RefusedError(
            f"{command.gain_g:g} g would make the gas {100 * fraction:.0f} % water. "
            "Give the gain since the run began, not the weight."
        )
    stack_inhg = absolute_pressure_inhg(barometer_inhg, rig.test.plan.stack.static_inh2o)
    most = saturated_fraction(sheet.mean("stack_temp_f") or rig.test.plan.stack_temp_f, stack_inhg)
    rig.emit(
        ev.ImpingersWeighed(
            gain_g=command.gain_g,
            with_silica_gel=command.with_silica_gel,
            moisture_pct=round(100 * min(fraction, most), 2),  # Method 4 12.1.7: the rest was droplets
            sampled_s=rig.run.sampled_s,
            by=by,
        )
    )
