"""Time plumrain and its peers in one process, in turn, on one thread each and the same real input."""

import argparse
import importlib
import json
import os
import sys
import warnings

from threadpoolctl import threadpool_limits

import plumrain

from ..tables import markdown, publish
from . import pages
from .timing import best_seconds


def on_threads(count, work):
    def run():
        plumrain.set_threads(count)
        work()

    return run


def measure(name):
    plumrain.set_threads(1)
    race = importlib.import_module(f"{__package__}.{name}").prepare()
    with threadpool_limits(1):
        seconds = best_seconds({"plumrain": race.ours, **race.peers})
        scaling = best_seconds({count: on_threads(count, race.large) for count in (1, 2)})
    each = {who: 1e6 * time * (race.scales or {}).get(who, 1) / race.cases for who, time in seconds.items()}
    return {
        "case": name,
        "ours_us": each.pop("plumrain"),
        "peers_us": each,
        "two_thread_speedup": scaling[1] / scaling[2],
        "cases": race.cases,
    }


def main():
    parser = argparse.ArgumentParser(prog="python -m benches.peers", description=__doc__)
    parser.add_argument("case", nargs="?", choices=pages.CASES, help="by default, all")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--write", action="store_true", help="put all cases into the manual and the README")
    arguments = parser.parse_args()
    if arguments.write and arguments.case:
        parser.error("--write takes all cases")
    warnings.simplefilter("ignore", plumrain.PlumrainWarning)
    # numbalsoda's Fortran writes to standard output, so the results get a copy of it to themselves.
    sys.stdout = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    results = [measure(case) for case in ([arguments.case] if arguments.case else pages.CASES)]
    if arguments.json:
        print(json.dumps(results[0] if arguments.case else results))
        return
    publish("peers", markdown(pages.full(results)), arguments.write)
    if not arguments.case:
        publish("speed", markdown(pages.headline(results)), arguments.write)


if __name__ == "__main__":
    main()
