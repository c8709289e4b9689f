import re
import subprocess
import sys
from pathlib import Path

import pytest

from daq.service.config import load_box
from tests.support.machine import ROOT, meterbox, program

UNITS = ["meterbox.service", "meterbox-bridge.service"]


def analyze(*arguments):
    command = [program("systemd-analyze", "systemd"), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def test_a_dry_run_writes_nothing(tmp_path):
    assert "would write" in meterbox("install", "--root", tmp_path, "--dry-run").stdout
    assert not list(tmp_path.iterdir())


def test_installing_again_keeps_config_and_data(tmp_path):
    assert meterbox("install", "--root", tmp_path).returncode == 0
    config, journal = tmp_path / "etc/meterbox/box.toml", tmp_path / "var/lib/meterbox/journal.sqlite"
    config.write_text(config.read_text().replace("box-1", "stack-crew-2"))
    journal.write_text("precious")
    assert meterbox("install", "--root", tmp_path, "--build", "labjack-t7").returncode == 0
    assert (load_box(config).name, journal.read_text()) == ("stack-crew-2", "precious")
    assert f"PATH={Path(sys.executable).parent}:" in (tmp_path / "etc/systemd/system" / UNITS[0]).read_text()
    assert (tmp_path / "etc/meterbox/bridge.env").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("unit", UNITS)
def test_systemd_accepts_the_unit_and_finds_it_well_sandboxed(unit):
    path = ROOT / "systemd" / unit
    assert unit not in analyze("verify", path).stderr
    report = analyze("security", "--offline=true", path).stdout
    assert float(re.search(r"Overall exposure level for \S+: ([\d.]+)", report)[1]) < 3


def test_examples_are_copied_but_never_over_anything(tmp_path):
    assert meterbox("examples", tmp_path / "new").returncode == 0
    assert (tmp_path / "new/plans/st-9.toml").exists()
    assert meterbox("examples", tmp_path / "new").returncode == 2
