"""Time `derive`, `classify` and `locate` on every corpus model, and count what `derive` decides.

Times are processor seconds; that of `derive` includes printing, which asks for all its fields.
Run: python tests/benchmarks/bench_corpus.py
"""

import sys
import time
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

import symbif as sb
from symbif.model.files import gallery as gallery_models
from tests.generated.tally import Tally
from tests.generated.witnesses import witnessed_claims

CORPUS = sorted((Path(__file__).parents[1] / "corpus").glob("*.toml"))


def timed(verb, *arguments, **keywords):
    start = time.process_time()
    return verb(*arguments, **keywords), f"{time.process_time() - start:.2f}"


def printed_derivation(model):
    derivation = sb.derive(model, next(e.vary for e in model.examples.values() if e.vary))
    str(derivation)
    return derivation


def count_decided(derivation, tally):
    for derived in derivation.points:
        list(witnessed_claims(derived, tally))
        tally.decided["stable intervals", derived.stability.solved is not None] += 1


def share(tally, question):
    yes, no = tally.decided[question, True], tally.decided[question, False]
    return f"{yes} of {yes + no} ({100 * yes // (yes + no)}%)"


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main():
    warnings.simplefilter("ignore")
    gallery, corpus = Tally(), Tally()
    row("model", "dimension", "`derive`, s", "`classify`, s", "`locate`, s", "complete")
    row(*["---"] * 6)
    for path in CORPUS:
        model = sb.load(path)
        derivation, derived = timed(printed_derivation, model)
        count_decided(derivation, corpus)
        _, classified = timed(sb.classify, model, example="basic")
        found, located = timed(sb.locate, model, example="basic")
        complete = "yes" if found.complete else "no"
        row(path.stem, model.dimension, derived, classified, located, complete)
    for model in gallery_models().values():
        count_decided(printed_derivation(model), gallery)
    print()
    row("question", "gallery", "corpus")
    row(*["---"] * 3)
    for question in dict.fromkeys(name for name, _ in corpus.decided):
        row(question, share(gallery, question), share(corpus, question))


if __name__ == "__main__":
    main()
