"""Judge true claims about generated models, and the same claims with one slip.

Run: python tests/benchmarks/bench_claims.py 2000 --processes 2 --results claims.jsonl

Models are taken in the order of their seeds, until there are that many claims of each sort. Those
that the results file holds are not run again. It needs fork, so not Windows.
"""

import argparse
import itertools
import json
import multiprocessing
import signal
import sys
import traceback
from collections import Counter
from multiprocessing.connection import wait
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from symbif.audit.results import VERDICTS
from tests.benchmarks.bench_generated import print_table
from tests.generated.claims import NEVER, trial

LONGEST_MODEL = 20  # Processor seconds for all the claims about one model.


def work(seed, pipe):
    signal.setitimer(signal.ITIMER_PROF, LONGEST_MODEL)
    try:
        counts, wrong = trial(seed)
    except Exception:
        counts, wrong = {}, [traceback.format_exc(limit=-4)]
    pipe.send({"counts": [[*key, n] for key, n in counts.items()], "wrong": wrong})


def records(seeds, processes):
    """Yield a record for each seed. Each runs in a process of its own, which may be stopped."""
    context, running = multiprocessing.get_context("fork"), {}
    trial(0)  # so that each process starts with the imports done
    while True:
        for seed in itertools.islice(seeds, processes - len(running)):
            reader, writer = context.Pipe(duplex=False)
            process = context.Process(target=work, args=(seed, writer), daemon=True)
            process.start()
            writer.close()
            running[reader] = seed, process
        if not running:
            return
        for reader in wait(list(running)):
            seed, process = running.pop(reader)
            try:
                yield {"seed": seed} | reader.recv()
            except EOFError:
                yield {"seed": seed, "counts": [], "wrong": [], "stopped": True}
            process.join()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", type=int, help="the number of true claims, and of slips")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--results", type=Path, help="a file that gets one line for each model")
    parser.add_argument("--retry", action="store_true", help="run the seeds that failed again")
    options = parser.parse_args()
    path = options.results
    lines = path.read_text(encoding="utf-8").splitlines() if path and path.exists() else []
    done = {record["seed"]: record for record in map(json.loads, lines)}
    if options.retry:
        done = {seed: r for seed, r in done.items() if not (r["wrong"] or r.get("stopped"))}

    def wanted(_):
        return sum(n for r in done.values() for *_, n in r["counts"]) < 2 * options.pairs

    seeds = itertools.takewhile(wanted, (s for s in itertools.count() if s not in done))
    for record in records(seeds, options.processes):
        done[record["seed"]] = record
        if path:
            with path.open("a", encoding="utf-8") as file:
                print(json.dumps(record), file=file)
    counts = Counter()
    for seed, record in sorted(done.items()):
        for side, kind, verdict, n in record["counts"]:
            counts.update({(side, kind, verdict): n, (side, "all", verdict): n})
        for line in record["wrong"]:
            print(f"seed {seed}: {line}")
    stopped = [seed for seed, record in done.items() if record.get("stopped")]
    print(f"{len(done)} models; stopped after {LONGEST_MODEL} s: {stopped or 'none'}")
    kinds = sorted({kind for _, kind, _ in counts})
    for side in NEVER:
        rows = [(kind, *(counts[side, kind, v] for v in VERDICTS)) for kind in kinds]
        print_table([side, *VERDICTS], rows)
    return any(record["wrong"] for record in done.values())


if __name__ == "__main__":
    sys.exit(main())
