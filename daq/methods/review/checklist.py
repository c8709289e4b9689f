"""The reviewer's checklist for a test: each question met, not met or not shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from daq.methods.calibration.orifice_check import check_by_orifice
from daq.methods.catalog import method_named
from daq.methods.catalog.method import RUNS_IN_A_TEST
from daq.methods.review.questions import METER_AFTER, Question, questions_for
from daq.methods.run.sheet import FieldSheet

State = Literal["met", "not met", "not shown"]


class Reviewed(NamedTuple):
    name: str
    sheet: FieldSheet
    values: Mapping[str, float]
    codes: set[str]  # of its findings


@dataclass(frozen=True, slots=True)
class Answer:
    code: str
    question: str
    state: State
    remark: str = ""


def checklist(runs: Sequence[Reviewed]) -> tuple[Answer, ...]:
    """One run that breaks a rule makes it not met, and it is met only where every run shows it."""
    asked = {q.code: q for run in runs for q in questions_for(run.sheet, method_named(run.sheet.method))}
    answers = (_answer(question, runs) for question in asked.values())
    return tuple(_by_yqa(each, runs) if each.code == METER_AFTER.code else each for each in answers)


def _found(codes: str, run: Reviewed) -> set[str]:
    """Of the whole run, or of one analyte: `suspect_blank:sulfur_dioxide`."""
    wanted = codes.split()
    return {code for code in run.codes if code.partition(":")[0] in wanted}


def _state(question: Question, run: Reviewed) -> State:
    if _found(question.broken, run):
        return "not met"
    is_shown = question.shown(run.sheet, run.codes) and not _found(question.lacking, run)
    return "met" if is_shown else "not shown"


def _answer(question: Question, runs: Sequence[Reviewed]) -> Answer:
    worst_first: tuple[State, ...] = ("not met", "not shown")
    for state in worst_first:
        if own := [run for run in runs if _state(question, run) == state]:
            names = f"Run{'s' * (len(own) > 1)} {', '.join(run.name for run in own)}"
            remarks = [names] if len(own) < len(runs) else []
            if state == "not met" and all(_is_approved(question, run) for run in own):
                remarks.append("approved deviation" if remarks else "Approved deviation")
            return Answer(question.code, question.text, state, "; ".join(remarks))
    return Answer(question.code, question.text, "met")


def _is_approved(question: Question, run: Reviewed) -> bool:
    return _found(question.broken, run) <= {each.finding for each in run.sheet.deviations}


def _by_yqa(answer: Answer, runs: Sequence[Reviewed]) -> Answer:
    """Method 5 16.3 stands in for a check against a reference meter, once all of its conditions are shown."""
    if (
        answer.state != "not shown"
        or len(runs) < RUNS_IN_A_TEST
        or not all(run.values.get("yqa") and run.sheet.meter_y for run in runs)
    ):
        return answer
    check = check_by_orifice([run.sheet for run in runs], "the checklist")
    remark = f"Yqa is {check.difference_pct:+z.1f} % from Y"
    if not check.agrees:
        return Answer(answer.code, answer.question, "not met", remark)
    if check.problems or check.unchecked:
        return Answer(answer.code, answer.question, "not shown", f"{remark}, but it needs its leak checks")
    return Answer(answer.code, answer.question, "met", f"{remark} (Method 5 16.3)")
