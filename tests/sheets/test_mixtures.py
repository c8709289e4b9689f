"""Random runs in random mixtures of layouts read back right, or are refused by cell. None is read wrongly."""

import random
import re
from dataclasses import astuple
from itertools import chain

import pytest

from daq.methods.basics.errors import InputError
from daq.record.sheets import parse_sheets
from tests.sheets.writers import as_csv, as_xls, as_xlsx, averages_of, laid_out, random_run, summarized

SEEDS = range(100)


def figures(rows):
    return [value for row in rows for value in astuple(row) if isinstance(value, int | float)]


def reads_right(seed):
    """False where it is refused."""
    rng = random.Random(seed)
    run = random_run(rng)
    save = rng.choice([as_csv] * 6 + [as_xls, as_xlsx])
    try:
        (sheet,) = parse_sheets(save(laid_out(run, rng)), f"seed {seed}")
    except InputError as error:
        assert re.match(r"seed \d+: cell [A-Z]\d+: \S", str(error))
        return False
    assert_same(sheet, run, seed)
    return True


def assert_same(sheet, run, seed):
    assert {field: getattr(sheet, field) for field in run.items} == run.items, seed
    assert figures(sheet.rows) == pytest.approx(figures(run.rows)), seed
    ports = len({row.port for row in run.rows})
    assert [row.point for row in sheet.rows] == [row.point for row in run.rows], seed
    assert ports == 1 or [row.port for row in sheet.rows] == [row.port for row in run.rows], seed
    assert not [flag for flag in sheet.flags if flag.code == "unread_cells"], seed


def several_read_right(seed):
    """On tabs, among unused ones, or one below another."""
    rng = random.Random(seed)
    runs = [random_run(rng) for _ in range(rng.randint(2, 3))]
    forms = [[["Run", number], *laid_out(run, rng)] for number, run in enumerate(runs, 1)]
    if save := rng.choice([None, None, as_xls, as_xlsx]):
        forms.insert(rng.randint(0, len(forms)), [["Run", 9], ["Method", "EPA-12"], ["Catch (ug)", 0]])
    try:
        sheets = parse_sheets(save(*forms) if save else as_csv(chain(*forms)), f"seed {seed}")
    except InputError as error:
        assert re.search(r": cell [A-Z]\d+: \S", str(error))
        return False
    for sheet, run in zip(sheets, runs, strict=True):
        assert_same(sheet, run, seed)
    return True


def test_a_mixture_is_read_right_or_refused_by_cell():
    assert sum(map(reads_right, SEEDS)) >= 0.9 * len(SEEDS)


def test_several_mixtures_in_one_file():
    assert sum(map(several_read_right, range(20))) >= 15


def test_averages_side_by_side():
    for seed in range(25):
        rng = random.Random(seed)
        runs = [random_run(rng) for _ in range(rng.randint(2, 3))]
        for sheet, run in zip(parse_sheets(as_csv(summarized(runs, rng)), f"seed {seed}"), runs, strict=True):
            (row,), means = sheet.rows, averages_of(run.rows)
            assert {field: getattr(sheet, field) for field in run.items} == run.items, seed
            assert row.dp_inh2o == pytest.approx(means.pop("root") ** 2), seed
            assert {field: getattr(row, field) for field in means} == pytest.approx(means), seed
