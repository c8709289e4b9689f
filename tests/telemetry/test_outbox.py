"""The choice of what to send, against a link that loses things."""

from hypothesis import given
from hypothesis import strategies as st

from daq.telemetry.delivery import Delivery
from daq.telemetry.messages import Receipt
from daq.telemetry.outbox import WINDOW_ENTRIES, Outbox


def turn(outbox, head, now_s):
    """Send all that is asked for, and return its spans."""
    sent = []
    while span := outbox.live(head) or outbox.probe(0, now_s) or outbox.backlog(0, 200, now_s):
        outbox.sending(span, now_s)
        outbox.sent(span)
        sent.append(span)
    return sent


def entries(spans):
    return [seq for first, last in spans for seq in range(first, last + 1) if seq]


def bridged():
    outbox = Outbox(Delivery(journal="j", bridged=True))
    outbox.connected(0)
    return outbox


FATES = st.sampled_from(["stored", "lost", "receipt lost", "written, then lost", "reconnect"])


@given(st.lists(st.tuples(st.integers(0, 300), FATES), max_size=25))
def test_whatever_is_lost_all_is_stored_in_the_end_and_nothing_is_confirmed_early(script):
    outbox, database, head = bridged(), set(), 0
    for now_s, (new, fate) in enumerate(script + [(0, "stored")] * 40):
        head += new
        for span in turn(outbox, head, now_s):
            if fate in ("stored", "receipt lost"):
                database.update(entries([span]))
            if fate in ("stored", "written, then lost"):
                outbox.receive(Receipt(journal="j", **{fate.partition(",")[0]: [span]}), now_s)
        if fate == "reconnect":
            outbox.connected(now_s)
        assert set(entries(outbox.delivery.stored)) <= database
    assert outbox.settled(0, head)
    assert database == set(range(1, head + 1))


def test_a_silent_bridge_causes_no_resends_and_starves_no_other_consumer():
    outbox = bridged()
    sent = [span for now_s in range(2000) for span in turn(outbox, 20_000 + now_s, now_s)]
    assert sorted(entries(sent)) == list(range(1, 22_000))


def test_backlog_waits_for_a_bridge_whose_database_is_away_but_live_readings_do_not():
    outbox, sent = bridged(), []
    for now_s in range(60):
        outbox.receive(Receipt(journal="j"), now_s)
        sent += turn(outbox, 20_000 + now_s, now_s)
        assert 20_000 + now_s in entries(sent)
    assert len(entries(sent)) < WINDOW_ENTRIES + 300


def test_a_receipt_for_another_journal_or_for_unsent_entries_confirms_nothing():
    outbox = bridged()
    turn(outbox, 10, 0)
    outbox.receive(Receipt(journal="other", stored=[(1, 10)]), 1)
    outbox.receive(Receipt(journal="j", stored=[(1, 11)]), 1)
    assert outbox.delivery.stored == []


def test_a_receipt_counts_only_for_the_sender_that_it_names():
    outbox = Outbox(Delivery(journal="j"), "me")
    outbox.sending((1, 9), 0)
    for seq, sender in enumerate(["", "twin", "me", "", "twin"], 1):  # the first is from an older bridge
        outbox.receive(Receipt(journal="j", sender=sender, stored=[(seq, seq)]), 1)
    assert outbox.delivery.stored == [(1, 1), (3, 3)]
