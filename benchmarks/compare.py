"""Times the solver against its peers and writes the tables and plots of docs/performance.md.

Results are kept in the build folder, so a row that is run alone replaces only itself.
"""

import argparse
import json
import platform
import re
import sys
import time
from dataclasses import asdict
from pathlib import Path

from accuracy import ACCURACY_ROWS
from publish import HEADINGS, publish, tables
from rows import STEP_ROWS, WITHOUT_PEERS, Result
from runs import ROOT, Bench, BenchmarkError
from scaling import SCALING_ROWS
from studies import STUDY_ROWS

ROWS = ACCURACY_ROWS | STEP_ROWS | SCALING_ROWS | STUDY_ROWS


def processor_name() -> str:
    text = Path("/proc/cpuinfo").read_text()
    name = re.search(r"model name\s*: (.*)", text)
    if not name:
        return platform.machine()
    # Virtual machines give different processors one name.
    vectors = "AVX-512" if "avx512f" in text else "AVX2" if "avx2" in text else "SSE"
    return f"{name[1]} with {vectors}"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/benchmark.sh", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)} (default: all)")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help=argparse.SUPPRESS)
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", metavar="DIR",
                        help="where performance.md and images/ are written (default: the manual)")
    parser.add_argument("--saved", action="store_true", help="run nothing; use the kept results")
    parser.add_argument("--install-peers", action="store_true",
                        help="install FEniCSx and FreeFEM if they are missing")
    args = parser.parse_intermixed_args()
    for row in args.rows:
        if row not in ROWS:
            parser.error(f"there is no row '{row}'; the rows are {', '.join(ROWS)}")
    return args


def main() -> int:
    args = parse_arguments()
    chosen = set() if args.saved else set(args.rows or ROWS)
    if chosen - WITHOUT_PEERS - set(SCALING_ROWS) - set(ACCURACY_ROWS) - set(STUDY_ROWS):
        chosen.add("agreement")

    bench, processor = Bench(args.build.resolve()), processor_name()
    file = bench.folder / "results.json"
    saved = json.loads(file.read_text()) if file.exists() else {}
    kept = saved.setdefault(processor, {})  # One table never mixes processors.
    failed = False
    for row in (row for row in ROWS if row in chosen):
        print(f"{row} ...", end=" ", file=sys.stderr, flush=True)
        start = time.perf_counter()
        try:
            kept[row] = asdict(ROWS[row](bench))
            print(f"{time.perf_counter() - start:.0f} s", file=sys.stderr)
        except BenchmarkError as error:
            print(f"failed: {error}", file=sys.stderr)
            if row == "agreement":
                print("If a peer is missing, add --install-peers.", file=sys.stderr)
                return 1
            kept.pop(row, None)
            failed = True
        file.write_text(json.dumps(saved, indent=1))

    results = {row: Result(**kept[row]) for row in ROWS if row in kept}
    print(*tables(results, processor).values(), sep="\n\n")
    # A few of the rows that share a table would replace the whole of it.
    missing = [row for row in ROWS if row not in results and row not in HEADINGS]
    if missing and args.docs.resolve() == ROOT / "docs":
        print(f"The manual's table of steps is left as it is until these have run: "
              f"{' '.join(missing)}", file=sys.stderr)
        results = {row: result for row, result in results.items() if row in HEADINGS}
    publish(results, processor, args.docs)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
