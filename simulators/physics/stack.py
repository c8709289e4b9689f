"""The gas in the duct, at the place where the probe is."""

import math

from simulators.physics.nature import (
    GAS_CONSTANT,
    M3_PER_FT3,
    PA_PER_INH2O,
    PA_PER_INHG,
    WATER_G_MOL,
    kelvin,
    vapour_pressure_pa,
)
from simulators.physics.noise import Wander, generator, normals
from simulators.physics.specs import Stack

_WETTEST_PCT = 95.0


def nozzle_area_m2(bore_in: float) -> float:
    return math.pi * (bore_in * 0.0254 / 2) ** 2


def molar_volume_ft3(pressure_inhg: float, temp_f: float) -> float:
    return GAS_CONSTANT * kelvin(temp_f) / (pressure_inhg * PA_PER_INHG) / M3_PER_FT3


def dry_flux_mol_m2_s(stack: Stack, pitot_cp: float, dp_inh2o: float, temp_f: float) -> float:
    """Bernoulli gives the velocity from the pitot's head, and the gas law gives the moles that it carries."""
    mol_m3 = stack.pressure_pa / (GAS_CONSTANT * kelvin(temp_f))
    velocity_m_s = pitot_cp * math.sqrt(2 * dp_inh2o * PA_PER_INH2O / (mol_m3 * stack.wet_g_mol / 1000))
    return velocity_m_s * mol_m3 * (1 - stack.moisture_pct / 100)


class Duct:
    """The gusts are real changes of velocity, so the truth counts them as the pitot does."""

    def __init__(self, stack: Stack, pitot_cp: float, seed: int) -> None:
        self._stack, self._seed = stack, seed
        self._gusts = Wander(stack.noise, 2.0, normals(seed, "gusts"))
        self._drift = Wander(stack.drift, 200.0, normals(seed, "drift"))
        self._cycle_radians = generator(seed, "cycle").uniform(0, 2 * math.pi)
        self._unit_flux = dry_flux_mol_m2_s(stack, pitot_cp, 1.0, 0.0) * math.sqrt(kelvin(0.0))
        self._wetness = Wander(stack.moisture_drift, 600.0, normals(seed, "moisture"))
        self.moisture_pct = stack.moisture_pct
        self.move_to(0, None)

    @property
    def water_per_dry_mol(self) -> float:
        return (1 + self._stack.droplets) * self.moisture_pct / (100 - self.moisture_pct)

    def move_to(self, stop: int, across: float | None) -> None:
        """`across` is the fraction of the way from wall to wall; without it, six stops make a diameter."""
        stack = self._stack
        if stack.stops:
            self._dp_inh2o, self._temp_f = stack.stops[min(stop, len(stack.stops) - 1)]
        else:
            across = (stop % 6 + 0.5) / 6 if across is None else min(max(across, 0.02), 0.98)
            unevenness = 0.025 * generator(self._seed, f"stop {stop}").standard_normal()
            velocity = (2 * min(across, 1 - across)) ** (1 / 7) / 0.84 * (1 + unevenness)
            self._dp_inh2o = stack.dp_inh2o * velocity ** (2 * stack.profile)
            wall_cooling = 0.08 * (1 - velocity) * stack.profile
            self._temp_f = stack.temp_f - wall_cooling * (stack.temp_f - stack.ambient_f)
        place = generator(self._seed, f"roughness {stop}").uniform(-1, 1)
        # Half of the stops are at an extreme.
        self._roughness = stack.patchiness ** min(max(place, -0.5), 0.5)
        # This keeps the mean velocity as given.
        self._lognormal_bias = ((stack.noise * self._roughness) ** 2 + stack.drift**2) / 4
        self.step(0.0)

    def step(self, dt_s: float) -> None:
        drift = self._drift.step(dt_s)
        gust = self._roughness * self._gusts.step(dt_s)
        self.dp_inh2o = self._dp_inh2o * math.exp(gust + drift - self._lognormal_bias)
        if self._stack.swing != 1:  # it dwells at each end, as a damper or a batch does
            self._cycle_radians += 2 * math.pi * dt_s / self._stack.cycle_s
            self.dp_inh2o *= self._stack.swing ** (
                math.tanh(2 * math.sin(self._cycle_radians)) / math.tanh(2)
            )
        self.temp_f = self._temp_f + 20 * drift
        self.dry_flux_mol_m2_s = self._unit_flux * math.sqrt(self.dp_inh2o / kelvin(self.temp_f))
        if self._stack.saturated or self._stack.moisture_drift:
            self._vary_moisture(dt_s)

    def _vary_moisture(self, dt_s: float) -> None:
        stack = self._stack
        most_pct = min(100 * vapour_pressure_pa(min(self.temp_f, 250)) / stack.pressure_pa, _WETTEST_PCT)
        drifted_pct = stack.moisture_pct * math.exp(self._wetness.step(dt_s))
        self.moisture_pct = most_pct if stack.saturated else min(drifted_pct, most_pct)
        wet_g_mol = stack.dry_g_mol + (WATER_G_MOL - stack.dry_g_mol) * self.moisture_pct / 100
        dry_share = (100 - self.moisture_pct) / (100 - stack.moisture_pct)
        self.dry_flux_mol_m2_s *= dry_share * math.sqrt(stack.wet_g_mol / wet_g_mol)
