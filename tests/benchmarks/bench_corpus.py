"""Time `derive`, `classify` and `locate` on every corpus model.

Run: python tests/benchmarks/bench_corpus.py
"""

import time
import warnings
from pathlib import Path

import symbif as sb


def timed(verb, *arguments, **keywords):
    start = time.perf_counter()
    return verb(*arguments, **keywords), f"{time.perf_counter() - start:.2f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| model | dimension | `derive`, s | `classify`, s | `locate`, s | complete |")
    print("| --- " * 6 + "|")
    for path in sorted((Path(__file__).parents[1] / "corpus").glob("*.toml")):
        model = sb.load(path)
        _, derived = timed(sb.derive, model, model.examples["basic"].vary)
        _, classified = timed(sb.classify, model, example="basic")
        found, located = timed(sb.locate, model, example="basic")
        cells = [
            path.stem,
            str(model.dimension),
            derived,
            classified,
            located,
            "yes" if found.complete else "no",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
