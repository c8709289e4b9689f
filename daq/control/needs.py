"""Which channels a plan needs, records and keeps within a band."""

from daq.control.gauges import METER_TEMPS
from daq.control.interval import Band
from daq.control.regulators.setpoint import CONTINUOUS_S
from daq.methods.planning.plan import Plan
from daq.methods.planning.schedule import expected_rate_cfm

_HEATED = ("probe_temp_f", "filter_temp_f")
LEAST_ORIFICE_CFM = 0.15  # below it, dH is lost in the gauge's zero, and a train has a rotameter


class Needs:
    def __init__(self, plan: Plan, fitted: frozenset[str]) -> None:
        method = plan.definition
        stack = ("dp_inh2o",) * method.reads_pitot + ("stack_temp_f",) * method.traversed
        heated = _HEATED if method.heated_band_f else ()
        warmed = ("probe_temp_f",) if method.dry_probe_f and "probe_temp_f" in fitted else ()
        vacuum = ("vacuum_inhg",) if method.leak_vacuum_inhg else ()
        cooled = ("impinger_temp_f",) * bool(method.impinger_max_f)
        cooled += ("cpm_filter_temp_f",) * bool(method.cpm_filter_band_f)
        meter = tuple(channel for channel in METER_TEMPS if channel in fitted) or METER_TEMPS[:1]

        self.rate_cfm = expected_rate_cfm(plan)
        self.tracks_continuously = method.isokinetic and plan.sampling.setpoint_interval_s <= CONTINUOUS_S
        self.uses_orifice = "dh_inh2o" in fitted and self.rate_cfm >= LEAST_ORIFICE_CFM
        # Sampling stops without these, and without one meter temperature.
        self.essential = (*stack, *heated, *vacuum)
        self.channels = (*self.essential, *cooled, *meter * method.metered)
        self.columns = (
            *self.essential,
            *cooled,
            *warmed,
            *(("dh_inh2o",) if self.uses_orifice else ()),
            *(("printed_qm_cfm",) if method.has_printed_qm else ()),
            "meter_temp_f",
            "setpoint_cfm",
            "barometer_inhg",
        )
        self.bands: dict[str, Band] = {}
        for channel, setpoint_f in zip(_HEATED, (plan.probe_setpoint_f, plan.filter_setpoint_f), strict=True):
            if band := method.band_around(setpoint_f):
                self.bands[channel] = band
        if method.cpm_filter_band_f:
            self.bands["cpm_filter_temp_f"] = method.cpm_filter_band_f
        if method.impinger_max_f:
            self.bands["impinger_temp_f"] = (-60.0, method.impinger_max_f)
