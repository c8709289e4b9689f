"""Which entries to send next. Pure: the caller brings the journal's extent and the monotonic time.

Every entry goes to the broker once. It goes again only on evidence that it was lost and that a resend
would now be stored: a bridge has answered something that was sent after it. So an outage of the bridge or
the database costs a metered link nothing.
"""

import math
from collections import deque
from dataclasses import dataclass

from daq.telemetry.delivery import Delivery
from daq.telemetry.messages import PROBE, Receipt
from daq.telemetry.spans import Span, covers, first_gap, merged, size

LIVE_ENTRIES = 25
WINDOW_ENTRIES = 5000  # of backlog that a bridge has yet to answer
OVERTAKING_S = 3.0  # bridges that share the boxes answer out of order
SAVING_S = 30.0  # for what is written to become stored
SILENCE_S = 15.0
PROBE_AFTER_S = 2.0
RETRY_REJECTED_S = 60.0  # and four times as long after each try, up to a day
SMALL_BATCHES_S = 600.0  # then larger ones are tried again
_DAY_S = 86_400.0
_MOST_FLIGHTS = 1000


@dataclass(slots=True)
class _Flight:
    """A batch that awaits its receipt."""

    span: Span
    sent_s: float
    overdue_s: float
    written: bool = False
    again: bool = False  # it was lost once before


class Outbox:
    def __init__(self, delivery: Delivery, sender: str = "") -> None:
        self.delivery = delivery
        self.sender = sender
        self.unanswered_since_s = math.inf
        self.rejected: list[Span] = []  # not saved, so that each start of the service tries them again
        self.rejected_for = ""
        self._newest = max((last for _, last in delivery.sent + delivery.stored), default=0)
        self._flights: deque[_Flight] = deque(maxlen=_MOST_FLIGHTS)
        self._retry_s, self._retry_after_s = math.inf, RETRY_REJECTED_S
        self._most_entries, self._shrunk_s, self._most_answered = WINDOW_ENTRIES, -math.inf, 0
        self._bridge_names_senders = False
        self._last_sent_s = self._heard_s = self._storing_s = self._answered_sent_s = -math.inf

    def connected(self, now_s: float) -> None:
        self._flights.clear()
        self._heard_s = now_s if self.delivery.bridged else -math.inf
        self._storing_s, self.unanswered_since_s = -math.inf, math.inf
        self._most_answered, self._bridge_names_senders = 0, False

    @property
    def shrunk(self) -> bool:
        """Are batches being kept small, because larger ones did not get through?"""
        return self._most_entries < WINDOW_ENTRIES

    def live(self, head: int) -> Span | None:
        """The newest entries, if they have never been sent. What this passes over becomes backlog."""
        most_entries = min(LIVE_ENTRIES, self._most_entries)
        return (max(self._newest, head - most_entries) + 1, head) if head > self._newest else None

    def backlog(self, base: int, most_entries: int, now_s: float) -> Span | None:
        self._try_again_in_time(base, now_s)
        done, extent = self.delivery.stored + self.rejected, (base + 1, self._newest)
        if now_s - self._storing_s > SILENCE_S:
            done += self.delivery.sent
        if covers(done, extent):
            return None
        self._forget_lost_flights(now_s)
        if now_s - self._heard_s <= SILENCE_S and self._unanswered_entries() >= WINDOW_ENTRIES:
            return None
        gap = first_gap(done + [flight.span for flight in self._flights], extent)
        return gap and (gap[0], min(gap[1], gap[0] + min(most_entries, self._most_entries) - 1))

    def probe(self, base: int, now_s: float) -> Span | None:
        """With no live readings to answer, a bridge needs a question before a loss can show."""
        quiet = self.delivery.bridged and now_s - self._last_sent_s > PROBE_AFTER_S
        return PROBE if quiet and not self.settled(base, self._newest) else None

    def sending(self, span: Span, now_s: float) -> None:
        if span == PROBE:
            self._keep([flight for flight in self._flights if flight.span != PROBE])
        again = covers(self.delivery.sent, span)
        self._flights.append(_Flight(span, now_s, now_s + OVERTAKING_S, again=again))
        self.unanswered_since_s = min(self.unanswered_since_s, now_s)
        self._newest = max(self._newest, span[1])
        self._last_sent_s = now_s

    def sent(self, span: Span) -> None:
        self.delivery.sent = merged([*self.delivery.sent, span])

    def too_large(self, span: Span, now_s: float) -> None:
        self._keep([flight for flight in self._flights if flight.span != span])
        self._most_entries, self._shrunk_s = max(min(self._most_entries, size(span) // 2), 1), now_s

    def reject(self, spans: list[Span], cause: str = "") -> None:
        self.rejected_for = cause
        self.rejected = merged(self.rejected + spans)
        self._newest = max(self._newest, self.rejected[-1][1])

    def is_for_us(self, receipt: Receipt) -> bool:
        """An older bridge names no sender. A newer one names none only to an older box."""
        ours = receipt.sender == self.sender if receipt.sender else not self._bridge_names_senders
        answered = receipt.stored + receipt.written + receipt.rejected
        sent = all(last <= self._newest for _, last in answered)
        return ours and sent and receipt.journal == self.delivery.journal

    def receive(self, receipt: Receipt, now_s: float) -> None:
        if not self.is_for_us(receipt):
            return
        self.delivery.bridged = True
        self._bridge_names_senders = bool(receipt.sender)
        self._heard_s, self.unanswered_since_s = now_s, math.inf
        if receipt.stored or receipt.written or receipt.rejected:
            self._storing_s = now_s
            self.delivery.stored = merged(self.delivery.stored + receipt.stored)
            self.rejected = merged(self.rejected + receipt.rejected)
            if receipt.rejected:
                self.rejected_for = receipt.cause or "the bridge's log says why"
            self._land_flights(receipt, now_s)

    def settled(self, base: int, head: int) -> bool:
        """Is there nothing left to send or to wait for?"""
        return covers(self.delivery.delivered + self.rejected, (base + 1, head))

    def undelivered(self, base: int, head: int) -> int:
        """How many entries wait, or have been set aside."""
        delivered = self.delivery.delivered
        return head - base - sum(size((max(first, base + 1), min(last, head))) for first, last in delivered)

    def _try_again_in_time(self, base: int, now_s: float) -> None:
        """Whoever runs the database or the broker may have mended it."""
        if now_s - self._shrunk_s > SMALL_BATCHES_S:
            self._most_entries = WINDOW_ENTRIES
        if now_s >= self._retry_s:
            self.rejected, self._retry_s = [], math.inf
            self._retry_after_s = min(4 * self._retry_after_s, _DAY_S)
        elif self.rejected:
            self._retry_s = min(self._retry_s, now_s + self._retry_after_s)
        elif covers(self.delivery.stored, (base + 1, self._newest)):
            self._retry_after_s = RETRY_REJECTED_S

    def _land_flights(self, receipt: Receipt, now_s: float) -> None:
        ended, still_out = receipt.stored + receipt.rejected, []
        for flight in self._flights:
            landed, written = covers(ended, flight.span), covers(receipt.written, flight.span)
            if landed or written:
                self._answered_sent_s = max(self._answered_sent_s, flight.sent_s)
                self._most_answered = max(self._most_answered, size(flight.span))
            if written:
                flight.written, flight.overdue_s = True, now_s + SAVING_S
            if not landed:
                still_out.append(flight)
        self._keep(still_out)

    def _forget_lost_flights(self, now_s: float) -> None:
        overtaken_s = self._answered_sent_s
        lost = [f for f in self._flights if f.sent_s < overtaken_s and now_s >= f.overdue_s]
        self._keep([f for f in self._flights if f.sent_s >= overtaken_s or now_s < f.overdue_s])
        ended = self.delivery.stored + self.rejected
        for flight in lost:
            # Under MQTT 3.1.1 a broker acknowledges a message that is over its limit, and drops it.
            vanished = flight.again and not flight.written and not covers(ended, flight.span)
            if vanished and size(flight.span) > max(self._most_answered, 1):
                self.too_large(flight.span, now_s)

    def _keep(self, flights: list[_Flight]) -> None:
        self._flights = deque(flights, maxlen=_MOST_FLIGHTS)

    def _unanswered_entries(self) -> int:
        return sum(size(flight.span) for flight in self._flights if not flight.written)
