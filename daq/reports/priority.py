"""A report made on the box must not take the processor from a run."""

import os

NICENESS = 10  # a tenth of the share of an ordinary process


def give_way() -> None:
    """Lower this process's priority for good. Linux lowers its priority at the disk to match."""
    if hasattr(os, "nice"):  # a reviewer's computer may run Windows
        os.nice(NICENESS)
