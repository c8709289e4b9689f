"""The review of a run. Each rule reads the method's declaration, and says nothing where it does not apply."""

from daq.methods.review import checks, completeness, sampling, slips
from daq.methods.review.case import Case
from daq.methods.sheet import Finding

_RULES = (*completeness.RULES, *checks.RULES, *sampling.RULES, *slips.RULES)
_GRAVEST_FIRST = ("void", "warning", "note")


def review(case: Case) -> tuple[Finding, ...]:
    findings = dict.fromkeys((*case.sheet.flags, *(finding for rule in _RULES for finding in rule(case))))
    return tuple(sorted(findings, key=lambda finding: _GRAVEST_FIRST.index(finding.severity)))
