"""A random run, written in a random mixture of the layouts that crews use."""

import csv
import io
from dataclasses import dataclass
from datetime import time
from math import sqrt
from statistics import fmean

import xlsxwriter
import xlwt

from daq.methods.run.sheet import Row

ITEMS = {
    "stack_diameter_in": ["Stack diameter (in)", "Duct dia., inches", "Stack inside diameter (Ds), in."],
    "barometer_inhg": [
        "Barometric pressure (inHg)",
        "Pbar, in. Hg",
        'Barometric Pressure (Pbar) "Hg',
        "PbHDR",
    ],
    "static_inh2o": ["Static pressure (inH2O)", "Pg (in. H2O)", "Static pressure, Pg, in. w.c.", "PgHDR"],
    "meter_y": ["Meter Y", "DGM calibration factor (Y)", "Gamma", "YHDR"],
    "pitot_cp": ["Pitot Cp", "Pitot tube coefficient, Cp", "CpHDR"],
    "nozzle_in": ["Nozzle diameter (in)", "Dn (inches)", "Avg. nozzle diameter, Dn (in.)", "DnHDR"],
    "o2_pct": ["O2 (%)", "Oxygen, % by volume", "PercO2HDR"],
    "co2_pct": ["CO2 (%)", "%CO2", "Carbon dioxide (CO2), %"],
    "water_collected_ml": ["Water collected (ml)", "Vlc (mL)", "Total liquid collected (Vlc), ml", "VlcHDR"],
    "catch_ug": ["Catch (ug)", "Total catch, µg", "mn (ug)"],
}
AVERAGES = {
    "minutes": ["Sampling time (min)", "θ, minutes", "Net time of test, min"],
    "volume_ft3": ["Vm (dcf)", "Meter volume, cu. ft."],
    "root": ["Avg √ΔP", "Mean root of dP", "Average sq. root of velocity head"],
    "dh_inh2o": ["ΔH (in. H2O)", "Avg. orifice pressure drop, in. w.c."],
    "stack_temp_f": ["Ts (°F)", "Average stack temperature, deg F"],
    "meter_temp_f": ["Tm (°F)", "Avg. dry gas meter temp., F"],
}
# Each heading in three parts, to be put on one, two or three rows.
HEADINGS = {
    "dp": [("dP", "", "(inH2O)"), ("Velocity", "head, ΔP", "in. H2O"), ("PITOT", "DELTA P", '("H2O)')],
    "root": [("√ΔP", "", ""), ("Sq. root", "of dP", ""), ("SQRT", "ΔP", "(in H2O)^1/2")],
    "dh": [("dH", "", "(inH2O)"), ("Orifice", "pressure ΔH", "(in. H2O)")],
    "ts": [("Stack", "temp", "(F)"), ("Ts", "", "°F"), ("Stack gas", "temperature (Ts)", "deg F")],
    "tm": [("Meter", "temp", "(F)"), ("Tm", "", "°F"), ("Dry gas meter", "temperature", "(°F)")],
    "reading": [("Meter", "reading", "(ft3)"), ("Gas meter", "reading, Vm", "cu. ft."), ("DGM", "", "(acf)")],
    "minutes": [("Minutes", "", ""), ("Sampling", "time θ", "(min)"), ("Time", "", "min.")],
    "clock": [("Clock", "time", ""), ("Time", "", "(24 hr)")],
}


@dataclass
class Run:
    items: dict
    rows: list


def random_run(rng):
    ports, points, readings = rng.randint(1, 3), rng.randint(3, 6), rng.choice([1, 1, 2])
    minutes, dial = rng.choice([2, 3, 4, 5, 10, 2.5]), rng.choice([0, round(rng.uniform(1, 990), 3)])
    order = range(1, points + 1) if rng.random() < 0.5 else range(points, 0, -1)
    leak_ft3, rows = rng.choice([0, round(rng.uniform(0.1, 0.5), 3)]), []
    uneven = rng.random() < 0.15
    for port in "ABC"[:ports]:
        for point in (point for point in order for _ in range(readings)):
            minutes = rng.randint(2, 9) if uneven else minutes
            root = round(rng.uniform(0.5, 0.9), 2)
            end = round(dial + minutes * root * rng.uniform(0.97, 1.03), 3)
            gauges = {"dp_inh2o": round(root**2, 4), "dh_inh2o": round(3 * root**2, 2)}
            temps = {"stack_temp_f": rng.randint(280, 320), "meter_temp_f": rng.randint(60, 80)}
            place = {"port": port, "point": str(point), "minutes": minutes}
            rows.append(Row(**place, meter_start_ft3=dial, meter_end_ft3=end, **gauges, **temps))
            dial = end
        dial = round(dial + leak_ft3, 3)
    ranges = [
        (20, 90),
        (28, 30.5),
        (-2, 1),
        (0.96, 1.04),
        (0.8, 0.86),
        (0.2, 0.4),
        (3, 18),
        (2, 12),
        (20, 300),
        (50, 900),
    ]
    return Run(
        {field: round(rng.uniform(*bounds), 2) for field, bounds in zip(ITEMS, ranges, strict=True)}, rows
    )


def laid_out(run, rng):
    """The rows of a sheet."""
    meter, timing = (
        rng.choice(["pair", "starts", "ends"]),
        rng.choice(["lengths", "elapsed", "by port", "clock", "both"]),
    )
    leaks_as_item = meter != "pair" and rng.random() < 0.5
    columns = _columns(rng, meter, timing)
    lines = _lines(run, rng, meter, timing, leaks_as_item)
    items = [["Method", "EPA-12"], *([rng.choice(ITEMS[field]), value] for field, value in run.items.items())]
    gas_ft3 = sum(row.volume_ft3 for row in run.rows)
    leaked = round(run.rows[-1].meter_end_ft3 - run.rows[0].meter_start_ft3 - gas_ft3, 3)
    items += [["Leak check volume (ft3)", leaked]] if leaks_as_item else []
    if rng.random() < 0.3:
        gain_g = round(run.items["water_collected_ml"] - 9, 2)
        items += [["Impinger 1 initial (g)", 600], ["Impinger 1 final (g)", round(600 + gain_g, 2)]]
        items += [["Silica gel gain (g)", 9]]
    if rng.random() < 0.4:
        lines += [{"point": 20 + spare, "dh": 0, "root": 0} for spare in range(3)]
    if rng.random() < 0.5:
        total = {
            "minutes": sum(row.minutes for row in run.rows),
            "reading": round(gas_ft3, 3),
            "end": round(gas_ft3, 3),
        }
        means = {
            name: round(sum(line.get(name, 0) for line in lines) / len(run.rows), 2) for name in ("ts", "dh")
        }
        lines.append(total | means | {"point": rng.choice(["", "Total"])})
    rng.shuffle(items)
    if rng.random() < 0.5:
        items = [[*left, "", *right] for left, right in zip(items[::2], [*items[1::2], []], strict=False)]
    table = [[line.get(name, "") for name, _ in columns] for line in lines]
    return [["Acme Testing, Inc."], *items, [], *_heading_rows(columns, rng.randint(1, 3)), *table]


def _columns(rng, meter, timing):
    def one(name):
        return [(name, rng.choice(HEADINGS[name]))]

    def pair(first, second, top, unit, words):
        return [(first, (top, unit, words[0])), (second, (top, unit, words[1]))]

    place = rng.choice(
        [
            [("port", ("Port", "", "")), ("point", ("Point", "", ""))],
            [("name", ("Traverse", "point", "no."))],
            [("point", ("Point", "", ""))],
        ]
    )
    times = {"clock": one("clock"), "both": [("begin", ("Begin", "time", "")), ("stop", ("End", "time", ""))]}
    desired = pair("desired", "dh", "Orifice pressure", "(in. H2O)", ("Desired", "Actual"))
    groups = [
        times.get(timing) or one("minutes"),
        pair("start", "end", "Meter", "(ft3)", ("Initial", "Final")) if meter == "pair" else one("reading"),
        rng.choice([one("dp"), one("root"), one("dp") + one("root")]),
        rng.choice([one("dh"), desired, desired[::-1]]),
        one("ts"),
        rng.choice([one("tm"), pair("in", "out", "Dry gas meter", "temp (°F)", ("Inlet", "Outlet"))]),
        rng.choice([[], [("zero", ("Filter", "temp", "(F)"))], [("desired", ("Velocity", "", "(ft/s)"))]]),
    ]
    rng.shuffle(groups)
    return place + [column for group in groups for column in group]


def _heading_rows(columns, height):
    """A part that a column shares with the one before it is left empty, as a merged cell is."""
    cuts = {1: [(0, 3)], 2: [(0, 2), (2, 3)], 3: [(0, 1), (1, 2), (2, 3)]}[height]
    texts = [[" ".join(filter(None, parts[a:b])) for a, b in cuts] for _, parts in columns]
    shown = [
        ["" if before[: row + 1] == own[: row + 1] else text for row, text in enumerate(own)]
        for before, own in zip([[], *texts], texts, strict=False)
    ]
    return [list(row) for row in zip(*shown, strict=True)]


def _lines(run, rng, meter, timing, leaks_as_item):
    clock, elapsed, lines = rng.choice([rng.randrange(1440), 1425, 770]), 0, []
    hhmm = run.rows[0].minutes % 1 == 0 and rng.random() < 0.3
    on_clock, at_starts = timing == "clock" or rng.random() < 0.5, meter == "starts" and rng.random() < 0.5

    def now():
        hour, minute, second = int(clock // 60 % 24), int(clock % 60), int(clock * 60 % 60)
        return (f"{hour:02}{minute:02}" if hhmm else time(hour, minute, second)) if on_clock else elapsed

    def alone(dial):
        return {
            "reading": dial,
            "clock": now(),
            "minutes": elapsed if at_starts and timing != "lengths" else "",
        }

    for before, row in zip([None, *run.rows], run.rows, strict=False):
        if before and before.port != row.port:
            lines += [alone(before.meter_end_ft3)] if meter == "starts" and not leaks_as_item else []
            clock += rng.randint(3, 40)
            elapsed = 0 if timing == "by port" else elapsed
        if meter == "ends" and (not before or (before.port != row.port and not leaks_as_item)):
            lines.append(alone(row.meter_start_ft3))
        begin, began = now(), elapsed
        clock, elapsed = clock + row.minutes, elapsed + row.minutes
        line = {"port": row.port, "point": int(row.point), "name": f"{row.port}-{row.point}", "zero": 0}
        line |= {"begin": begin, "stop": now(), "clock": begin if meter == "starts" else now()}
        line["minutes"] = row.minutes if timing == "lengths" else began if at_starts else elapsed
        line["reading"] = row.meter_start_ft3 if meter == "starts" else row.meter_end_ft3
        line |= {"start": row.meter_start_ft3, "end": row.meter_end_ft3, "ts": row.stack_temp_f}
        line |= {"dp": row.dp_inh2o, "root": round(sqrt(row.dp_inh2o), 2), "dh": row.dh_inh2o}
        line |= {"tm": row.meter_temp_f, "in": row.meter_temp_f + 3, "out": row.meter_temp_f - 3}
        lines.append(line | {"desired": round(row.dh_inh2o + 0.1, 2)})
    return lines + ([alone(run.rows[-1].meter_end_ft3)] if meter == "starts" else [])


def summarized(runs, rng):
    """The rows of a printout that has the runs' averages side by side."""
    own = [run.items | averages_of(run.rows) for run in runs]
    numbers = range(1, len(runs) + 1)
    corner, names = rng.choice(
        [
            ("", [f"Run {number}" for number in numbers]),
            ("Test run", [f"M12-{number}" for number in numbers]),
            ("Test no.", ["I", "II", "III"][: len(runs)]),
            ("Parameter", numbers),
        ]
    )
    fields, between = rng.sample(list(own[0]), len(own[0])), rng.choice([[], [""], ["="]])
    rows = [[corner, *[""] * len(between), *names, "Average"]]
    for field in fields:
        values = [run[field] for run in own]
        rows.append([rng.choice((ITEMS | AVERAGES)[field]), *between, *values, round(fmean(values), 2)])
    return [["Method", "EPA-12"], *rows]


def averages_of(rows):
    means = {field: round(fmean(getattr(row, field) for row in rows), 2) for field in list(AVERAGES)[3:]}
    return means | {
        "minutes": sum(row.minutes for row in rows),
        "volume_ft3": round(sum(row.volume_ft3 for row in rows), 3),
        "root": round(fmean(sqrt(row.dp_inh2o) for row in rows), 4),
    }


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def as_xlsx(*tabs):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "h:mm:ss"}) as book:
        for number, rows in enumerate(tabs, 1):
            tab = book.add_worksheet(f"Tab {number}")
            for index, row in enumerate(rows):
                tab.write_row(index, 0, row)
    return file.getvalue()


def as_xls(*tabs):
    file, book, clock = io.BytesIO(), xlwt.Workbook(), xlwt.easyxf(num_format_str="h:mm:ss")
    for number, rows in enumerate(tabs, 1):
        tab = book.add_sheet(f"Tab {number}")
        for index, row in enumerate(rows):
            for column, value in enumerate(row):
                tab.write(index, column, value, *([clock] if isinstance(value, time) else []))
    book.save(file)
    return file.getvalue()
