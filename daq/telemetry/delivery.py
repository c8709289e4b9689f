"""How far the journal has been delivered, in a small file beside it. Losing the file only causes resends."""

from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import BaseModel

from daq.record.journal import Journal
from daq.record.whole_files import replace_file
from daq.telemetry.spans import Span, first_gap

FILE_NAME = "delivery.json"


class Delivery(BaseModel):
    format: Literal[1] = 1
    journal: str
    head: tuple[int, str] = (0, "")  # the journal's end when this was saved: its seq and hash
    bridged: bool = False  # once a bridge has answered, the broker's word is never again enough
    sent: list[Span] = []  # taken by the broker
    stored: list[Span] = []  # confirmed by a bridge
    announced: int = 0  # the last entry whose leak check or results went out as JSON

    @property
    def confirmed_by(self) -> Literal["bridge", "broker"]:
        return "bridge" if self.bridged else "broker"

    @property
    def delivered(self) -> list[Span]:
        return self.stored if self.bridged else self.sent

    @classmethod
    def load(cls, journal: Journal) -> Self:
        """A file that is absent, damaged or about another journal vouches for nothing."""
        try:
            saved = cls.model_validate_json((journal.folder / FILE_NAME).read_bytes())
        except (OSError, ValueError):
            return cls(journal=journal.id)
        if saved.journal == journal.id and _leads_through(journal, *saved.head):
            return saved
        return cls(journal=journal.id, bridged=saved.bridged)

    def snapshot(self, journal: Journal) -> bytes:
        head = journal.head()
        self.head = (head.seq, head.hash.hex())
        return self.model_dump_json().encode()


def save(folder: Path, snapshot: bytes) -> None:
    replace_file(folder / FILE_NAME, snapshot)


class Confirmed(NamedTuple):
    seq: int  # every entry that the journal still holds, up to this one, has been delivered
    by: Literal["bridge", "broker"]


def confirmed_through(journal: Journal) -> Confirmed:
    """What may be pruned. "broker" means that no bridge has ever answered, so no database vouches."""
    delivery, base, head = Delivery.load(journal), journal.base().seq, journal.head().seq
    gap = first_gap(delivery.delivered, (base + 1, head))
    return Confirmed(gap[0] - 1 if gap else head, delivery.confirmed_by)


def _leads_through(journal: Journal, seq: int, hash_hex: str) -> bool:
    """False for a journal that was put back from a backup: its later numbers now mean other entries."""
    if seq <= journal.base().seq:
        return True
    return any(entry.hash.hex() == hash_hex for entry in journal.page(seq - 1, 1, seq))
