"""Kill broker, bridge, database and service during a test, in many orders, and compare what is stored.

python -m benchmarks.outages [--orders N]

Each order takes about a quarter of a minute. There are 24.
"""

import argparse
import itertools
import random
import tempfile
from pathlib import Path

from tests.support.whole_chain import PARTS, whole_chain

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=6, choices=range(1, 25), metavar="N")
    orders = random.Random(0).sample(list(itertools.permutations(PARTS)), parser.parse_args().orders)
    with tempfile.TemporaryDirectory() as scratch, whole_chain(Path(scratch)) as chain:
        chain.start_test()
        for order in orders:
            chain.outage(order)
            journalled, stored = chain.await_delivery()
            print(
                f"{', '.join(order)}: {len(journalled)} readings journalled, {len(stored)} stored", flush=True
            )
            if stored != journalled:
                raise SystemExit("the database and the journal differ")
