"""The plans that a crew can choose from: the shipped examples, and those saved in the data folder."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import tomli_w

from daq.bundle import bundled
from daq.methods.basics.errors import InputError
from daq.methods.planning.plan import Plan
from daq.record.toml_files import load_toml, validate
from daq.record.whole_files import replace_file

Shelf = Literal["saved", "example"]
_NAME = re.compile(r"\w[\w .()-]{0,59}")


class MissingError(InputError):
    """There is nothing of that name or number."""


@dataclass(frozen=True)
class ListedPlan:
    """A file that is not a valid plan is listed too, with its `error`."""

    shelf: Shelf
    name: str
    method: str = ""
    title: str = ""
    error: str | None = None


class PlanShelves:
    def __init__(self, data_folder: Path) -> None:
        self._folders: dict[Shelf, Path] = {
            "saved": data_folder / "plans",
            "example": bundled("config/plans"),
        }

    def listing(self) -> list[ListedPlan]:
        return [self._listed(shelf, name) for shelf in self._folders for name in self._files(shelf)]

    def load(self, shelf: Shelf, name: str) -> Plan:
        if not (path := self._files(shelf).get(name)):
            raise MissingError(f"there is no {shelf} plan {name!r}")
        return load_toml(path, Plan)

    def save(self, name: str, table: dict[str, Any]) -> Plan:
        """Keep a plan in the keys and units that it was given in, in place of any of the same name."""
        if not _NAME.fullmatch(name):
            raise InputError("name: use up to 60 letters, digits, spaces, hyphens, points and brackets")
        plan = validate(table, Plan, "plan")
        self._folders["saved"].mkdir(exist_ok=True)
        path = self._folders["saved"] / f"{name}.toml"
        replace_file(path, tomli_w.dumps(_without_nulls(table)).encode())
        return plan

    def _files(self, shelf: Shelf) -> dict[str, Path]:
        return {path.stem: path for path in sorted(self._folders[shelf].glob("*.toml"))}

    def _listed(self, shelf: Shelf, name: str) -> ListedPlan:
        try:
            plan = self.load(shelf, name)
        except (InputError, OSError) as error:
            return ListedPlan(shelf, name, error=str(error).removeprefix(f"{self._folders[shelf]}/"))
        return ListedPlan(shelf, name, plan.method, plan.title)


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list) else value
