"""Import paths of earlier releases, kept working for the programs that use them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PACKAGE = "daq.methods."

# A released module -> the modules that now hold its names.
MOVED: dict[str, tuple[str, ...]] = {
    "absorption": ("lab.absorption",),
    "bench": (
        "calibration.bench",
        "calibration.meter",
        "calibration.meter_runs",
        "calibration.pitot",
        "calibration.nozzle",
    ),
    "calculation": ("run.calculation",),
    "calibration": ("calibration.records", "calibration.for_run"),
    "equations": ("basics.equations",),
    "errors": ("basics.errors",),
    "formula": ("basics.formula",),
    "formulas": (
        "catalog.formulas",
        "catalog.district_train",
        "catalog.st_19b",
        "catalog.epa_11",
        "catalog.epa_12",
    ),
    "lab": ("lab.entries", "lab.catch", "lab.impingers"),
    "leakage": ("run.leakage",),
    "limits": ("basics.limits",),
    "method": ("catalog.method",),
    "misprints": ("catalog.misprints",),
    "orifice_check": ("calibration.orifice_check",),
    "plan": ("planning.plan",),
    "plan_review": ("review.plan",),
    "planning": ("planning.forecast",),
    "possible": ("run.possible",),
    "quantities": ("basics.quantities",),
    "schedule": ("planning.schedule",),
    "sheet": ("run.sheet",),
    "table": ("basics.table",),
    "titration": ("lab.titration",),
    "traverse": ("catalog.traverse",),
    "units": ("basics.units",),
    "worked": ("run.worked",),
}


def _homes(old: str) -> list[ModuleType]:
    return [import_module(_PACKAGE + home) for home in MOVED[old.removeprefix(_PACKAGE)]]


def forward(old: str) -> None:
    """Have a module that was split, or became a folder, look up the names it lacks in their new homes."""

    def look_up(name: str) -> Any:
        is_submodule = f"{old}.{name}".removeprefix(_PACKAGE) in MOVED[old.removeprefix(_PACKAGE)]
        if not name.startswith("_") and not is_submodule:
            for home in _homes(old):
                if hasattr(home, name):
                    return getattr(home, name)
        raise AttributeError(f"module {old!r} has no attribute {name!r}")

    vars(sys.modules[old])["__getattr__"] = look_up


class OldPaths:
    """An import hook. It is asked last, so only about modules that no file provides."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_ours = name.startswith(_PACKAGE) and name.removeprefix(_PACKAGE) in MOVED
        return ModuleSpec(name, _OldModule()) if is_ours else None


class _OldModule(Loader):
    def exec_module(self, module: ModuleType) -> None:
        home, *others = _homes(module.__name__)
        if others:
            forward(module.__name__)
        else:
            sys.modules[module.__name__] = home
