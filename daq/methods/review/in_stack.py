"""Where a filter in the stack may not be used: a duct that it blocks, and gas that is wet (Method 17 1.2)."""

from daq.methods.basics.equations import saturated_fraction
from daq.methods.catalog.method import Method
from daq.methods.review.case import Case, Findings
from daq.methods.run.sheet import Finding

MOST_BLOCKAGE_PCT = 5.0
_NEARLY_SATURATED = 0.9  # this line is ours: a degree or two of error in the stack's temperature


def judge_blockage(method: Method, blockage_pct: float | None, how_to_give: str) -> Findings:
    where = method.cite("blockage")
    if blockage_pct is None:
        text = f"The share of the duct that the filter holder and probe block is unknown: give {how_to_give}"
        yield Finding("blockage_unchecked", "warning", f"{text} ({where}).")
    elif round(blockage_pct, 9) > MOST_BLOCKAGE_PCT:
        text = (
            f"The filter holder and probe block {blockage_pct:.3g} % of the duct, and {MOST_BLOCKAGE_PCT:g} %"
        )
        yield Finding("blockage", "void", f"{text} is the most allowed ({where}).")


def judge_wetness(method: Method, moisture_pct: float, temp_f: float, pressure_inhg: float) -> Findings:
    most_pct, where = 100 * saturated_fraction(temp_f, pressure_inhg), method.cite("droplets")
    text = f"The gas has {moisture_pct:.1f} % water and is saturated at {most_pct:.1f} %"
    if moisture_pct >= most_pct:
        yield Finding("wet_gas", "void", f"{text}, so a filter in the stack may not be used ({where}).")
    elif moisture_pct >= _NEARLY_SATURATED * most_pct:
        yield Finding("nearly_wet_gas", "warning", f"{text}: see that it carries no droplets ({where}).")


def _in_stack_filter(case: Case) -> Findings:
    values = case.values
    if not case.method.in_stack_filter or not case.sheet.rows:
        return
    how_to_give = "projected_area_in2" if case.sheet.recorded else "'Blockage (%)'"
    yield from judge_blockage(case.method, case.sheet.blockage_pct, how_to_give)
    if (caught_pct := case.caught_moisture_pct) and {"stack_temp_f", "stack_pressure_inhg"} <= values.keys():
        yield from judge_wetness(
            case.method, caught_pct, values["stack_temp_f"], values["stack_pressure_inhg"]
        )


RULES = (_in_stack_filter,)
