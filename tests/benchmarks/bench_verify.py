"""Time `symbif verify` on the five papers against a release, each with its own claims files.

The figure is the processor time of the whole command, printing included. A first turn, which is
not counted, gives both sides their bytecode.
Run, in a clone: python tests/benchmarks/bench_verify.py [turns]
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.benchmarks.bench_symbolic import (
    PAPERS,
    RELEASE,
    ROOT,
    ROUNDS,
    command_seconds,
    header,
    row,
)


def main(turns):
    header("paper", "ratio", "now, s", f"release {RELEASE}, s")
    with tempfile.TemporaryDirectory() as folder:
        released, bytecode = Path(folder, "released"), Path(folder, "bytecode")
        released.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE, "symbif"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=released, check=True)

        def turn(name):
            # Status 1 says that a claim differs.
            sources = (ROOT, released)
            return [command_seconds(s, bytecode, "verify", name, allowed=(0, 1)) for s in sources]

        def report(label, now, then):
            row(label, f"{now / then:.2f}", f"{now:.2f}", f"{then:.2f}")

        turn("ricker3")
        times = []
        for name in PAPERS:
            times.append([*map(median, zip(*(turn(name) for _ in range(turns)), strict=True))])
            report(f"`{name}`", *times[-1])
        report("all five", *map(sum, zip(*times, strict=True)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else ROUNDS)
