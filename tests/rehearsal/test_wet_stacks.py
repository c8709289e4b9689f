"""`rehearse --assumed-moisture` and `--moisture-by`, at each level of box."""

import json

import pytest
from typer.testing import CliRunner

from daq.cli.main import app
from daq.methods.basics.errors import InputError
from daq.record.history import load_test, readings
from daq.record.journal import Journal
from tests.support.machine import ROOT


def rehearse(plan, data, *options):
    return CliRunner().invoke(app, ["rehearse", str(plan), "--data", str(data), "--json", *options])


@pytest.mark.parametrize(
    ("build", "way", "source"),
    [
        ("rs485", "scale", "balance"),
        ("sensors", "weighing", "weighing"),
        ("manual", "saturation", "saturation"),
    ],
)
def test_a_guess_that_would_void_the_run_is_put_right(short_plan_path, tmp_path, build, way, source):
    options = ("--build", build, "--assumed-moisture", "24", "--moisture-by", way)
    done = rehearse(short_plan_path, tmp_path / "data", *options)
    assert done.exit_code == 0, done.output
    [run] = json.loads(done.stdout)["runs"]
    assert run["moisture_pct"] == pytest.approx(10, abs=1)
    assert run["truth"]["isokinetic_pct"] > 91  # on the guess alone it is 87
    assert "moisture_measured" in {finding["code"] for finding in run["findings"]}
    with Journal(tmp_path / "data") as journal:
        used = {
            entry.reading().get("moisture_source") for entry in readings(journal, load_test(journal).runs[0])
        }
    assert used - {None} == {"assumed", source}
    reduced = json.loads(CliRunner().invoke(app, ["reduce", run["sheet"], "--json"]).stdout)
    assert reduced["isokinetic_pct"] == run["isokinetic_pct"]


@pytest.mark.parametrize(
    ("plan", "options", "cause"),
    [
        ("st-9", ["--assumed-moisture", "nan"], "from 0 to 95"),
        ("st-9", ["--moisture-by", "scale", "--build", "manual"], "no instruments"),
        ("st-9", ["--moisture-by", "scale", "--fault", "dry-wick@5"], "no such instrument"),
        ("epa-11", ["--moisture-by", "sensor"], "constant rate"),
    ],
)
def test_what_cannot_be_rehearsed_is_bad_input(tmp_path, plan, options, cause):
    done = rehearse(ROOT / "config" / "plans" / f"{plan}.toml", tmp_path, *options)
    assert isinstance(done.exception, InputError)
    assert cause in str(done.exception)


def test_simulate_refuses_a_fault_of_an_instrument_that_it_lacks(tmp_path):
    options = ["--write-config", str(tmp_path), "--moisture-by", "scale", "--fault", "dry-wick@5"]
    assert "no such instrument" in str(CliRunner().invoke(app, ["simulate", *options]).exception)


def test_the_logged_gas_can_be_entered_as_the_analysis(short_plan_path, tmp_path):
    short_plan_path.write_text(
        short_plan_path.read_text().replace("temp_f", "o2_pct = 6, co2_pct = 12, temp_f")
    )
    assert rehearse(short_plan_path, tmp_path / "data", "--moisture-by", "sensor").exit_code == 0
    add = ["lab", "add", "--data", str(tmp_path / "data"), "--run", "A", "--by", "me", "--reason", "CEMS"]
    assert "twice" in str(CliRunner().invoke(app, [*add, "--logged-gas", "--o2-pct", "5"]).exception)
    assert CliRunner().invoke(app, [*add, "--logged-gas"]).exit_code == 0
    with Journal(tmp_path / "data") as journal:
        run = load_test(journal).runs[0]
    assert run.logged_gas == {"o2_pct": run.sheet.o2_pct, "co2_pct": run.sheet.co2_pct}
    assert run.logged_gas == pytest.approx({"o2_pct": 6, "co2_pct": 12}, abs=0.2)
