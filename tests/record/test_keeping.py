"""Laboratory entries, backups and pruning."""

import datetime as dt
from pathlib import Path
from unittest import mock

import pytest

from daq.control.events import Calibrated
from daq.methods.basics.errors import InputError
from daq.methods.calibration.records import configured_meter
from daq.methods.lab.entries import LabData
from daq.record.amendments import add_calibration, add_lab
from daq.record.backup import back_up
from daq.record.entry import Draft, Stamp
from daq.record.exports import sheet_path
from daq.record.history import list_tests, load_test
from daq.record.journal import Journal
from daq.record.sheets import read_sheet
from daq.record.verify import verify_folder
from tests.support.machine import meterbox
from tests.support.virtual_box import VirtualBox


def numbers(folder):
    with Journal(folder) as journal:
        return [started.event.number for started in list_tests(journal)]


def sheet(folder, test):
    with Journal(folder) as journal:
        return load_test(journal, test).runs[0].sheet


def prune(data, *options):
    return meterbox("prune", data, "--older-than", 0, "--yes", *options)


def test_a_correction_needs_a_reason_and_keeps_the_old_value(data):
    add_lab(data, 1, "A", LabData(o2_pct=11.0, co2_pct=7.0), by="lab")
    with pytest.raises(InputError, match="give a reason"):
        add_lab(data, 1, "A", LabData(o2_pct=12.5), by="lab")
    run = add_lab(data, 1, "A", LabData(o2_pct=12.5), by="reviewer", reason="misread")
    assert [item.event.data.o2_pct for item in run.events[-2:]] == [11.0, 12.5]
    assert read_sheet(sheet_path(data, 1, "A")).o2_pct == 12.5


def test_a_long_correction_is_refused_in_a_short_message(data):
    fractions = [{"fraction": name, "ug": 1} for name in "abcdef"]
    add_lab(data, 1, "A", LabData.model_validate({"catch": fractions}), by="lab")
    with pytest.raises(InputError, match=r"corrects catch\.a\.ug: 1\.0 -> removed; .{,150}; and 14 more$"):
        add_lab(data, 1, "A", LabData.model_validate({"catch": [{"ug": 6}]}), by="lab")


def test_impossible_data_change_nothing(data):
    add_lab(data, 1, "A", LabData(o2_pct=20.0), by="lab")
    before = verify_folder(data)
    with pytest.raises(InputError):
        add_lab(data, 1, "A", LabData(co2_pct=85.0), by="lab")
    with pytest.raises(InputError, match="plain text"):
        add_lab(data, 1, "A", LabData(co2_pct=1.0), by=b"Jos\xe9".decode(errors="surrogateescape"))
    with pytest.raises(InputError, match="holds no test"):
        add_lab(data, 10**20, "A", LabData(co2_pct=1.0), by="lab")
    assert verify_folder(data) == before


@pytest.mark.parametrize("test", [None, 1, 2])
def test_a_backup_verifies_and_gives_the_same_sheet(data, tmp_path, test):
    back_up(data, tmp_path / "copy", test)
    assert numbers(tmp_path / "copy") == ([test] if test else [1, 2])
    assert not verify_folder(tmp_path / "copy").flaw
    assert read_sheet(sheet_path(tmp_path / "copy", test or 2, "A")) == sheet(data, test or 2)
    with pytest.raises(InputError, match="never overwrites"):
        back_up(data, tmp_path / "copy", test)


@pytest.mark.parametrize("target", [".", "../link"])
def test_a_backup_fills_an_empty_folder_however_it_is_named(two_tests, tmp_path, monkeypatch, target):
    (stick := tmp_path / "stick").mkdir()
    (tmp_path / "link").symlink_to(stick)
    monkeypatch.chdir(stick)
    assert back_up(two_tests, Path(target), 1) == verify_folder(stick)
    assert sorted(path.name for path in stick.iterdir()) == ["journal.sqlite", "sheets"]


def test_what_a_power_cut_left_of_a_backup_does_not_block_the_next(two_tests, tmp_path):
    cut = mock.patch("daq.record.backup._copy", side_effect=SystemExit)
    with cut, mock.patch("shutil.rmtree"), pytest.raises(SystemExit):
        back_up(two_tests, tmp_path / "copy", 1)
    assert any(tmp_path.iterdir())
    assert back_up(two_tests, tmp_path / "copy", 1) == verify_folder(tmp_path / "copy")


def test_the_backup_of_one_test_cannot_be_served(data, tmp_path):
    back_up(data, tmp_path / "copy", 2)
    with pytest.raises(InputError, match="backup of test 2"):
        VirtualBox(tmp_path / "copy").serve()


def test_pruning_refuses_what_is_not_backed_up_or_not_delivered(data, tmp_path):
    before = verify_folder(data)
    assert "backup holds test 1" in prune(data, "--undelivered").stderr
    assert "backup holds test 1" in prune(data, "--undelivered", "--backups", data).stderr
    back_up(data, tmp_path / "copies" / "all")
    assert "no bridge has confirmed" in prune(data, "--backups", tmp_path / "copies").stderr
    trial = meterbox("prune", data, "--older-than", 0, "--undelivered", "--backups", tmp_path / "copies")
    assert "Would prune" in trial.stdout
    no_age = prune(data, "--undelivered", "--backups", tmp_path / "copies", "--older-than", "nan")
    assert "--older-than: must be" in no_age.stderr
    assert verify_folder(data) == before


def test_a_test_with_recent_laboratory_data_is_kept(data, tmp_path):
    add_lab(data, 1, "A", LabData(o2_pct=11.0), by="lab")
    back_up(data, tmp_path / "copy")
    assert prune(data, "--undelivered", "--backups", tmp_path / "copy").returncode == 0
    assert numbers(data) == [1, 2]


def test_a_pruned_journal_verifies_and_goes_on_with_its_numbers_and_calibrations(data, tmp_path):
    add_calibration(data, configured_meter(1.0123, 1.9, dt.date(2024, 11, 1)), by="lab")
    VirtualBox(data).serve()
    back_up(data, tmp_path / "copy")
    pruned = prune(data, "--undelivered", "--backups", tmp_path / "copy")
    assert pruned.returncode == 0, pruned.stderr
    assert numbers(data) == [3]  # it holds the last reading
    VirtualBox(data).serve()
    assert numbers(data) == [3, 4]
    assert sheet(data, 4).meter_y == 1.0123
    verdict = verify_folder(data)
    assert (verdict.flaw, "pruned" in verdict.scope) == (None, True)


def test_a_backup_from_before_the_meters_post_test_check_is_not_up_to_date(data, tmp_path):
    back_up(data, tmp_path / "copy")
    with Journal(data) as journal:
        checked = Calibrated(calibration=configured_meter(0.9, 1.9, dt.date(2024, 12, 2)), by="lab")
        journal.append([Draft.of_event(checked, Stamp(journal.last_reading().utc_ms), None)])
    assert "backup holds test 1" in prune(data, "--undelivered", "--backups", tmp_path / "copy").stderr
