"""Where a run's sampling rate comes from: the stack's velocity, or the method's constant."""

from typing import Protocol

from daq.control import events as ev
from daq.control.moisture.outlook import KnownGas
from daq.control.progress import RunProgress, TestProgress
from daq.control.regulators.setpoint import Gas, IsokineticSetpoint
from daq.control.rig import Rig


class RateSource(Protocol):
    def new_point(self) -> None: ...

    def update(self) -> float | None:
        """This tick's setpoint in dial cfm, or None until there are readings enough for one."""


def rate_source(rig: Rig, test: TestProgress, run: RunProgress) -> RateSource:
    constant_cfm = test.plan.constant_rate_cfm
    return _Constant(constant_cfm / run.started.meter_y) if constant_cfm else _Isokinetic(rig, test, run)


def gas_of(test: TestProgress, run: RunProgress) -> Gas:
    """With the best moisture that is known now."""
    plan, started, known = test.plan, run.started, KnownGas(test, run)
    return Gas(
        nozzle_in=started.nozzle_in or 0.0,
        pitot_cp=started.pitot_cp or 0.0,
        moisture_fraction=known.now_pct / 100,
        dry_molecular_weight=known.dry_weight,
        static_inh2o=plan.stack.static_inh2o,
        meter_y=started.meter_y,
        dh_at_inh2o=started.dh_at_inh2o,
        printed_form=plan.sampling.printed_qm,
    )


class _Constant:
    def __init__(self, rate_cfm: float) -> None:
        self._rate_cfm = rate_cfm

    def new_point(self) -> None:
        pass

    def update(self) -> float:
        return self._rate_cfm


class _Isokinetic:
    def __init__(self, rig: Rig, test: TestProgress, run: RunProgress) -> None:
        self._rig, self._test, self._run = rig, test, run
        self._take_up_facts()

    def _take_up_facts(self) -> None:
        test = self._test
        self._facts, self._estimate = self._run.facts, self._run.gas.estimate
        self._setpoint = IsokineticSetpoint(gas_of(test, self._run), test.plan.sampling.setpoint_interval_s)

    def new_point(self) -> None:
        self._setpoint.new_point()

    def update(self) -> float | None:
        rig, values = self._rig, self._rig.gauges.values
        if self._facts is not self._run.facts:
            self._take_up_facts()
        elif self._estimate is not self._run.gas.estimate:
            self._estimate = self._run.gas.estimate
            self._setpoint.use_gas(gas_of(self._test, self._run))
        fresh = self._setpoint.update(
            rig.dt_s,
            dp_inh2o=values.get("dp_inh2o"),
            stack_temp_f=values.get("stack_temp_f"),
            meter_temp_f=rig.gauges.meter_temp_f,
            barometer_inhg=rig.site_barometer_inhg,
            dh_inh2o=values.get("dh_inh2o"),
        )
        if fresh and not self._setpoint.continuous:  # else each reading already holds it
            rig.emit(
                ev.SetpointComputed(
                    rate_cfm=fresh.rate_cfm,
                    printed_cfm=fresh.printed_cfm,
                    dp_inh2o=fresh.dp_inh2o,
                    cause=fresh.cause,
                    moisture_pct=KnownGas(self._test, self._run).now_pct,
                )
            )
        if (current := self._setpoint.current) is None:
            return None
        rig.printed_qm_cfm = current.printed_cfm if self._test.plan.definition.has_printed_qm else None
        return current.rate_cfm
