"""Follows the gas through a run, and journals each estimate that the rate is to use."""

from statistics import fmean, median

from daq.control import events as ev
from daq.control.moisture.glance import Glancing, moistures, standard_ft3
from daq.control.moisture.log import best_figures, mean_of
from daq.control.moisture.outlook import KnownGas, tell_of_change
from daq.control.moisture.sources import DRY_GASES, NAMES, SENSORS, apart
from daq.control.moisture.witnesses import Dispute, Witnesses, disputes_with_weighing
from daq.control.progress import RunProgress, TestProgress
from daq.control.rig import Rig
from daq.control.state import RunState
from daq.methods.basics.equations import absolute_pressure_inhg, dry_molecular_weight
from daq.methods.catalog.method import ISOKINETIC_BAND_PCT

_GLANCE_S = 10.0
_MINUTE_S = 60.0
_WORTH_A_SETPOINT, _WORTH_TELLING = 0.015, 0.03  # as shares of the rate
_FEWEST_MINUTES_HELD, _MOST_MINUTES_HELD = 3, 15
_YOUNG_RUN_S = 120.0


class MoistureWatch:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._following: _Following | None = None

    def update(self, shown: RunState | None) -> None:
        """`shown` is the run as the last tick left it."""
        test, run = self._rig.test, self._rig.run
        if not test or not run or not test.plan.definition.isokinetic:
            self._following = None
            return
        if not self._following or self._following.run is not run:
            self._following = _Following(self._rig, test, run)
        self._following.update(shown)

    def warnings(self, shown: RunState | None) -> dict[str, str]:
        if not self._following or not shown or not (moisture := shown.moisture) or shown.step != "sample":
            return {}
        found, (low, high) = dict(self._following.doubts), ISOKINETIC_BAND_PCT
        measured = moisture.source != "assumed" and shown.sampled_s > _YOUNG_RUN_S
        if measured and not low <= moisture.final_isokinetic_pct <= high:
            found["moisture_voids_run"] = (
                f"On the measured moisture, the run will end near {moisture.final_isokinetic_pct:.0f} % "
                f"isokinetic, outside {low:g} to {high:g} %. Consider ending it and starting another."
            )
        return found


class _Following:
    """One run. A restart loses only the last few minutes' readings: the rest is in the run's `GasLog`."""

    def __init__(self, rig: Rig, test: TestProgress, run: RunProgress) -> None:
        self._rig, self._test, self.run = rig, test, run
        self.doubts: dict[str, str] = {}
        self._witnesses, self._glancing = Witnesses(), Glancing()
        self._minute: list[tuple[float, dict[str, float]]] = []
        self._set_aside = set(run.gas.estimate.set_aside)
        self._weighing = run.gas.weighing
        self._typed_f: float | None = None
        self._dscf = self._flowing_s = self._unjournaled_s = 0.0
        self._counted_ft3: float | None = None
        fitted = rig.gauges.values.keys() | rig.gauges.bad.keys() | rig.box.inputs
        self._gases = [gas for gas in DRY_GASES if gas in fitted]
        self._sources = [
            source
            for source, sensor in SENSORS.items()
            if (test.plan.stack.saturated if source == "saturation" else sensor.channel in fitted)
        ]

    def update(self, shown: RunState | None) -> None:
        news = bool(self._sources or self._gases) and self._listen()
        typed, weighed = self._take_typed_temperature(), self._take_weighing()
        if news or typed or weighed:
            self._journal(self._estimate(), shown, weighed)

    @property
    def _trusted(self) -> list[ev.MoistureSource]:
        return [source for source in self._sources if source not in self._set_aside]

    def _listen(self) -> bool:
        """True at the end of each glance."""
        rig, values = self._rig, self._rig.gauges.values
        if not (rig.interval and rig.drawing):
            self._flowing_s, self._counted_ft3, self._glancing = 0.0, None, Glancing()
            self._log_minute()
            return False
        self._meter()
        self._glancing.add(min(rig.dt_s, _GLANCE_S), values, self._dscf)
        if "condensate_g" in values:
            self._witnesses.balance.see(values["condensate_g"])
        if self._glancing.seconds < _GLANCE_S - 0.01:
            return False
        glance = self._glancing.close(self._test.plan.stack, rig.site_barometer_inhg, self._flowing_s)
        self._glancing = Glancing()
        self._flowing_s += glance.seconds
        self._unjournaled_s += glance.seconds
        figures = self._witnesses.take(glance, KnownGas(self._test, self.run).now_pct)
        self._minute.append((glance.seconds, figures))
        if sum(seconds for seconds, _ in self._minute) > _MINUTE_S - 1:
            self._log_minute()
        self._doubt_the_silent()
        for dispute in list(self._witnesses.disputes(self._trusted)):
            self._set_source_aside(dispute)
        return True

    def _meter(self) -> None:
        gauges, barometer_inhg = self._rig.gauges, self._rig.site_barometer_inhg
        if (counted_ft3 := gauges.counted_ft3) is None:
            return
        if self._counted_ft3 is not None:
            meter_inhg = absolute_pressure_inhg(barometer_inhg, gauges.values.get("dh_inh2o", 0.0))
            temp_f = gauges.meter_temp_f or self._test.plan.train.meter_temp_f
            self._dscf += standard_ft3(
                counted_ft3 - self._counted_ft3, self.run.started.meter_y, temp_f, meter_inhg
            )
        self._counted_ft3 = counted_ft3

    def _log_minute(self) -> None:
        if not (glances := self._minute):
            return
        keys = [key for key in (*self._sources, *self._gases) if any(key in each for _, each in glances)]
        means = {key: round(fmean(each[key] for _, each in glances if key in each), 3) for key in keys}
        self._rig.emit(ev.GasLogged(seconds=round(sum(seconds for seconds, _ in glances), 1), means=means))
        self._minute = []

    def _take_typed_temperature(self) -> bool:
        """The crew types it at the point, and needs its rate at once."""
        typed_f, stack = self._rig.gauges.typed.get("stack_temp_f"), self._test.plan.stack
        if typed_f is None or typed_f == self._typed_f or not stack.saturated:
            return False
        self._typed_f, self._glancing, self._unjournaled_s = typed_f, Glancing(), _MINUTE_S
        found = moistures({"stack_temp_f": typed_f}, stack, self._rig.site_barometer_inhg)
        for source, moisture_pct in found.items():
            self._witnesses.hear(source, moisture_pct)
        return True

    def _take_weighing(self) -> bool:
        """It judges every instrument afresh, the balance too."""
        if self._weighing is self.run.gas.weighing:
            return False
        self._weighing = self.run.gas.weighing
        for source in self._set_aside:
            self.doubts.pop(f"{source}_disagrees", None)
        self._set_aside.clear()
        for dispute in disputes_with_weighing(self.run.gas, self._sources):
            self._set_source_aside(dispute)
        return True

    def _set_source_aside(self, dispute: Dispute) -> None:
        self._set_aside.add(dispute.source)
        text = (
            f"The moisture was {dispute.moisture_pct:.1f} % by {NAMES[dispute.source]}, but "
            f"{dispute.judge_pct:.1f} % by {NAMES[dispute.judge]}, which is believed."
        )
        self.doubts[f"{dispute.source}_disagrees"] = text
        self._rig.flag("moisture_disagrees", "warning", text)

    def _doubt_the_silent(self) -> None:
        texts: dict[str, str] = {
            source: f"No moisture could be had from {NAMES[source]}. {SENSORS[source].advice}"
            for source in self._sources
        }
        texts |= {
            gas: f"The {DRY_GASES[gas]} analyzer gave no reading that could be used." for gas in self._gases
        }
        for key, text in texts.items():
            if self._witnesses.has_failed(key):
                self.doubts[f"{key}_failed"] = text
                self._rig.flag("gas_sensor_failed", "warning", text)
            else:
                self.doubts.pop(f"{key}_failed", None)

    def _estimate(self) -> ev.GasEstimated:
        source, now_pct = self._best_moisture()
        return ev.GasEstimated(
            source=source,
            moisture_pct=None if now_pct is None else round(now_pct, 2),
            run_moisture_pct=None if now_pct is None else round(self._run_moisture_pct(now_pct), 2),
            dry_molecular_weight=self._dry_weight(),
            set_aside=tuple(sorted(self._set_aside)),
        )

    def _best_moisture(self) -> tuple[ev.MoistureSource, float | None]:
        log, witnesses = self.run.gas, self._witnesses
        for source in self._trusted:
            if source in witnesses.latest:
                return source, witnesses.latest[source]
            if source == log.estimate.source and not witnesses.has_failed(source):
                return source, log.estimate.moisture_pct  # it has yet to speak since a restart
        # A median, since a sensor's last readings before it fails are its worst.
        held = best_figures(log.minutes[log.minutes_weighed :], self._trusted)[-_MOST_MINUTES_HELD:]
        if len(held) >= _FEWEST_MINUTES_HELD:
            return "earlier", median(figure for figure, _ in held)
        return ("weighing", log.weighing.moisture_pct) if log.weighing else ("assumed", None)

    def _run_moisture_pct(self, now_pct: float) -> float:
        """As the final weighing should find it."""
        log = self.run.gas
        figures = best_figures(log.minutes[log.minutes_weighed :], self._trusted)
        figures += [(log.weighing.moisture_pct, log.weighing.sampled_s)] if log.weighing else []
        return fmean(*zip(*figures, strict=True)) if figures else now_pct

    def _dry_weight(self) -> float | None:
        known: dict[str, float] = {}
        for gas in self._gases:
            if (figure := self._witnesses.latest.get(gas, mean_of(self.run.gas.minutes, gas))) is not None:
                known[gas] = figure
        planned = {gas: getattr(self._test.plan.stack, gas) for gas in DRY_GASES}
        return round(dry_molecular_weight(**planned | known), 2) if known else None

    def _journal(self, estimate: ev.GasEstimated, shown: RunState | None, weighed: bool) -> None:
        """At once if it matters, and otherwise each minute."""
        last, told = self.run.gas.estimate, self.run.gas.told or ev.GasEstimated()
        was, now, said = (KnownGas(self._test, self.run, each) for each in (last, estimate, told))
        new_source = (estimate.source, estimate.set_aside) != (last.source, last.set_aside)
        moved = abs(now.now_factor / was.now_factor - 1) > _WORTH_A_SETPOINT
        due = self._unjournaled_s > _MINUTE_S - 1 and estimate != last.model_copy(update={"message": ""})
        if not (weighed or new_source or moved or due):
            return
        if weighed or new_source or apart(now.run_pct, said.run_pct) > _WORTH_TELLING:
            estimate = estimate.model_copy(update={"message": tell_of_change(was, now, said.now_pct, shown)})
        self._unjournaled_s = 0.0
        self._rig.emit(estimate)
