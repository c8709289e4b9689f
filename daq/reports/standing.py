"""A test's standing, kept for users' programs. The reports read `subject.summary.standing`."""

from dataclasses import dataclass

from daq.methods.results.standing import Tone
from daq.reports.subject import Subject


@dataclass(frozen=True)
class Standing:
    tone: Tone
    headline: str
    details: tuple[str, ...]


def standing(subject: Subject) -> Standing:
    decided = subject.summary.standing
    return Standing(decided.tone, decided.headline, decided.details)


def pending(subject: Subject) -> list[str]:
    """The details that say what the runs wait for."""
    return list(subject.summary.standing.awaited())
