"""Setting a machine up to run Meterbox under systemd."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from daq.bundle import bundled
from daq.methods.basics.errors import InputError
from daq.record.whole_files import replace_file

_USUAL_BIN = "/opt/meterbox/bin"  # as the shipped units have it
_HIDDEN_FROM_THE_SERVICE = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
_UNSAFE_IN_A_UNIT = set(" \t\n\"'\\%$:")
_ACTIVATABLE = "usr/share/dbus-1/system-services"
_BUS_SERVICES = {
    "polkitd": "org.freedesktop.PolicyKit1.service",
    "udisks2": "org.freedesktop.UDisks2.service",
}
_OURS = {
    "systemd/meterbox.service": "etc/systemd/system/meterbox.service",
    "systemd/meterbox-bridge.service": "etc/systemd/system/meterbox-bridge.service",
    "systemd/70-meterbox.rules": "etc/udev/rules.d/70-meterbox.rules",
    "systemd/50-meterbox.rules": "etc/polkit-1/rules.d/50-meterbox.rules",
    "systemd/meterbox.sysusers": "etc/sysusers.d/meterbox.conf",
    "systemd/meterbox.tmpfiles": "etc/tmpfiles.d/meterbox.conf",
}


@dataclass(frozen=True)
class Action:
    description: str
    perform: Callable[[], object] = lambda: None


def install_actions(root: Path, build: str) -> list[Action]:
    """All that an install does, worked out before any of it is done. It starts nothing."""
    boxes = {path.stem: path for path in bundled("config/boxes").glob("*.toml")}
    if build not in boxes:
        raise InputError(
            f"--build: no example box is named {build!r}; choose from {', '.join(sorted(boxes))}"
        )
    if _UNSAFE_IN_A_UNIT & set(str(_bin_folder())):
        raise InputError(
            f"{_bin_folder()}: a unit cannot name this folder; install Meterbox in /opt/meterbox"
        )
    actions = [_write(root / target, _unit_text(source), 0o644) for source, target in _OURS.items()]
    actions.append(_keep_or_write(root / "etc/meterbox/box.toml", boxes[build], 0o644))
    actions.append(_keep_or_write(root / "etc/meterbox/bridge.env", bundled("systemd/bridge.env"), 0o600))
    data = root / "var/lib/meterbox"
    make_data = Action(f"create {data}", partial(data.mkdir, 0o750, parents=True))
    actions.append(Action(f"keep {data}") if data.exists() else make_data)
    return [*actions, *_commands(root)]


def warnings() -> Iterator[str]:
    for folder in {_bin_folder(), Path(sys.base_prefix), Path(__file__).parent}:
        if any(folder.is_relative_to(hidden) for hidden in _HIDDEN_FROM_THE_SERVICE):
            yield f"the service's sandbox hides {folder}: install with the system's Python, in /opt/meterbox"


def missing_packages(root: Path) -> list[str]:
    """Of those that the phone's buttons for the clock, shutdown and USB sticks need."""
    return [package for package, name in _BUS_SERVICES.items() if not (root / _ACTIVATABLE / name).exists()]


def _bin_folder() -> Path:
    return Path(sys.executable).parent


def _unit_text(source: str) -> str:
    return bundled(source).read_text(encoding="utf-8").replace(_USUAL_BIN, str(_bin_folder()))


def _write(path: Path, text: str, mode: int) -> Action:
    def perform() -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, text.encode(), mode)

    return Action(f"write {path}", perform)


def _keep_or_write(path: Path, example: Path, mode: int) -> Action:
    return Action(f"keep {path}") if os.path.lexists(path) else _write(path, example.read_text("utf-8"), mode)


def _commands(root: Path) -> Iterator[Action]:
    """The user and the data folder's owner come from systemd's own tools, which also run at each boot."""
    at_root = [] if root == Path("/") else [f"--root={root}"]
    commands = [
        ["systemd-sysusers", *at_root, str(root / _OURS["systemd/meterbox.sysusers"])],
        ["systemd-tmpfiles", *at_root, "--create", str(root / _OURS["systemd/meterbox.tmpfiles"])],
    ]
    if not at_root and Path("/run/systemd/system").is_dir():
        commands += [["systemctl", "daemon-reload"], ["udevadm", "control", "--reload"]]
    for command in commands:
        if shutil.which(command[0]) and (os.geteuid() == 0 or not at_root):
            yield Action(f"run {' '.join(command)}", partial(_run, command))
        else:
            yield Action(f"leave {command[0]} to the next boot")


def _run(command: list[str]) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(f"{command[0]} failed: {done.stderr.strip()}")
