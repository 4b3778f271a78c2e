"""Hold `derive` and `locate` against an independent oracle on generated models.

Run: python tests/benchmarks/bench_generated.py 0 1000 --processes 2 --results generated.jsonl

Seeds that the results file already holds are not run again. It needs fork, so not Windows.
"""

import argparse
import faulthandler
import json
import multiprocessing
import signal
import sys
from collections import Counter
from contextlib import contextmanager
from multiprocessing.connection import wait
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.generated.models import generate
from tests.generated.trial import trial

# Processor seconds for one call, with the printing of its result.
LONGEST_CALL = 30
FAILURES = ("wrong", "tracebacks", "stopped")


def work(seed, pipe):
    """Send the name of each call as it starts, and then the record."""

    @contextmanager
    def guard(name):
        pipe.send(name)
        # The signal's default action ends the process, even inside a library's compiled code.
        signal.setitimer(signal.ITIMER_PROF, LONGEST_CALL)
        yield

    faulthandler.register(signal.SIGPROF, chain=True)  # shows where a call was stopped
    tally = trial(generate(seed), guard)
    decided = {
        name: [tally.decided[name, True], tally.decided[name, False]] for name, _ in tally.decided
    }
    pipe.send(vars(tally) | {"decided": decided})


def records(seeds, processes):
    """Yield a record for each seed. Each runs in a process of its own, which may die."""
    context, waiting, running = multiprocessing.get_context("fork"), list(seeds)[::-1], {}
    if waiting:
        trial(generate(0))  # so that each process starts with the imports done
    while waiting or running:
        while waiting and len(running) < processes:
            seed, (reader, writer) = waiting.pop(), context.Pipe(duplex=False)
            process = context.Process(target=work, args=(seed, writer), daemon=True)
            process.start()
            writer.close()
            running[reader] = seed, process, ["parse"]
        for reader in wait(list(running)):
            seed, process, messages = running[reader]
            try:
                messages.append(reader.recv())
            except EOFError:
                process.join()
                del running[reader]
                yield {"seed": seed} | _outcome(messages[-1], process.exitcode)


def _outcome(last, status):
    if isinstance(last, dict):
        return last
    if status == -signal.SIGPROF:
        return {"stopped": {last: f"over {LONGEST_CALL} s"}, "seconds": {last: LONGEST_CALL}}
    return {"tracebacks": {last: f"the process ended with status {status}"}}


def print_failures(record):
    lines = [f"  {k}: {text}" for part in FAILURES for k, text in record.get(part, {}).items()]
    if lines:
        print(f"seed {record['seed']}: {generate(record['seed'])}", *lines, sep="\n", flush=True)


def print_table(heads, rows):
    print()
    for row in (heads, ["---"] * len(heads), *rows):
        print(f"| {' | '.join(map(str, row))} |")


def print_tally(done):
    def total(part):
        return sum((Counter(record.get(part, {})) for record in done), Counter())

    def failing(part):
        return sum(bool(record.get(part)) for record in done)

    calls = [(t, name, r["seed"]) for r in done for name, t in r.get("seconds", {}).items()]
    own = [call for call in calls if not call[1].startswith("oracle")]
    compared, wrong = total("compared"), Counter(k for r in done for k in r.get("wrong", {}))
    in_symbif = sum(call[0] for call in own)
    summary = {
        "models": len(done),
        "comparisons": compared.total(),
        "models with a wrong statement": failing("wrong"),
        "models with a traceback": failing("tracebacks"),
        f"models with a call over {LONGEST_CALL} s": failing("stopped"),
        "slowest call": "{:.1f} s (`{}`, seed {})".format(*max(own)) if own else "none",
        "processor time in symbif": f"{in_symbif:.0f} s",
        "processor time in the oracle": f"{sum(call[0] for call in calls) - in_symbif:.0f} s",
    }
    print_table(["", "count"], summary.items())
    rows = [(kind, count, wrong[kind]) for kind, count in sorted(compared.items())]
    print_table(["statement", "comparisons", "models wrong"], rows)
    print_table(["skipped", "times"], total("skipped").most_common())
    decided, asked = Counter(), Counter()
    for name, (yes, no) in (item for r in done for item in r.get("decided", {}).items()):
        decided[name] += yes
        asked[name] += yes + no
    rows = [(name, count, f"{decided[name] / count:.1%}") for name, count in asked.items()]
    print_table(["question", "asked", "with a witness, a proof or a solution"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("end", type=int, help="the seed after the last")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--results", type=Path, help="a file that gets one line for each model")
    parser.add_argument("--retry", action="store_true", help="run the seeds that failed again")
    options = parser.parse_args()
    seeds, path = range(options.first, options.end), options.results
    lines = path.read_text(encoding="utf-8").splitlines() if path and path.exists() else []
    done = {r["seed"]: r for r in map(json.loads, lines) if r["seed"] in seeds}
    if options.retry:
        done = {seed: r for seed, r in done.items() if not any(map(r.get, FAILURES))}
    for record in done.values():
        print_failures(record)
    for record in records((seed for seed in seeds if seed not in done), options.processes):
        done[record["seed"]] = record
        print_failures(record)
        if path:
            with path.open("a", encoding="utf-8") as file:
                print(json.dumps(record), file=file)
    print_tally(list(done.values()))
    return any(record.get(part) for record in done.values() for part in FAILURES)


if __name__ == "__main__":
    sys.exit(main())
