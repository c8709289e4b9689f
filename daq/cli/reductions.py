"""What `reduce` prints: the tests that were read, what was passed over, and which cell gave each input."""

from dataclasses import asdict
from typing import Any

from daq.cli.common import print_columns, printable_line
from daq.methods.results import summarise
from daq.methods.results.together import refuse_mixed
from daq.record.sheets.reader import Reading
from daq.record.sheets.run_reader import ReadRun


def reduction_json(reading: Reading, *, explain: bool) -> dict[str, Any]:
    tests = [_test_json(test, reading.is_filing, explain) for test in reading.tests]
    if reading.is_filing:
        runs = [run for test in tests for run in test["runs"]]
        summary = tests[0]["summary"] if len(tests) == 1 else None
        return {"runs": runs, "summary": summary, "tests": tests, "passed_over": reading.passed_over}
    (test,) = tests
    whole: dict[str, Any] = test["runs"][0] if len(test["runs"]) == 1 else test
    return whole | ({"passed_over": reading.passed_over} if explain else {})


def _test_json(test: list[ReadRun], is_filing: bool, explain: bool) -> dict[str, Any]:
    refuse_mixed([run.sheet for run in test])
    summary = summarise([run.sheet for run in test])
    where = {"location": test[0].sheet.source, "method": summary.method} if is_filing else {}
    runs = [
        where | results.as_json() | ({"explain": _explanation(run)} if explain else {})
        for run, results in zip(test, summary.runs, strict=True)
    ]
    return where | {"runs": runs, "summary": summary.as_json()}


def _explanation(run: ReadRun) -> dict[str, Any]:
    return {
        "source": run.source,
        "inputs": [*map(asdict, run.inputs)],
        "ignored": [*map(asdict, run.ignored)],
    }


def print_reduction(reading: Reading, *, explain: bool) -> None:
    from daq.cli.tables import print_results  # rich is slow to load, and JSON needs none

    for test in reading.tests:
        refuse_mixed([run.sheet for run in test])
        for run in test if explain else ():
            _print_explanation(run)
        print_results([run.sheet for run in test], test[0].sheet.units)
    if reading.is_filing or explain:
        for place in reading.passed_over:
            print(f"Passed over: {printable_line(place)}")


def _print_explanation(run: ReadRun) -> None:
    inputs = [(one.name, one.cells, one.label, one.value) for one in run.inputs]
    ignored = [(one.cells, one.text, one.reason) for one in run.ignored]
    print(printable_line(run.source))
    _print_columns([("Input", "From", "Labeled", "As"), *inputs])
    if ignored:
        _print_columns([("Ignored", "Beginning", "Why"), *ignored])


def _print_columns(rows: list[tuple[str, ...]]) -> None:
    print_columns(([text if len(text) <= 48 else text[:47] + "…" for text in row] for row in rows), "  ")
