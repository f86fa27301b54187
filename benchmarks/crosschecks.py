"""The published cross-checks: the paper's 80 sizes, and 1,000 random instances and replanned days.

Each is cut into parts, and the results file resumes; delete it to check again. A conflict is printed
and counted, and a random instance that has one is kept in conflicts/.
"""

import re
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import Row, record
from comparison import ROOT, SCHELOC, markdown, parser

RANDOM_PARTS, PART_SIZE = 10, 100
# One model of the larger sizes proves nothing within the limit.
PAPER_METHODS = "milp-scenario,cp,flow"
COUNTS = {
    "instances": r"^([\d,]+) instances?:",
    "agree": r"instances?: ([\d,]+) agree",
    "consistent but unproven": r"([\d,]+) consistent but unproven",
    "conflicts": r"([\d,]+) CONFLICT",
    "proven by every method": r"Proven by all methods: ([\d,]+),",
    "proven on both sides": r"share no bound: ([\d,]+)\.",
    "replanned days that agree": r"replanned days?: ([\d,]+) agree",
    "scenarios compared": r"with ([\d,]+) scenarios?\.",
}


def paper_parts(count: int | None) -> dict[str, list[object]]:
    folder = ROOT / "instances/paper"
    return {
        f"paper {points} points": [*sorted(folder.glob(f"paper-{points:03}x*")), "--methods", PAPER_METHODS]
        for points in range(10, 201, 10)[:count]
    }


def random_parts(count: int | None) -> dict[str, list[object]]:
    seeds = range(RANDOM_PARTS)[:count]
    return {f"random seed {seed}": ["--random", PART_SIZE, "--seed", seed] for seed in seeds}


CHECKS = {"paper": ("the paper's sizes", paper_parts), "random": ("random, every rule", random_parts)}


def check(flags: Sequence[object]) -> Row:
    started, command = time.perf_counter(), [*SCHELOC, "crosscheck", "--workers", "1", *map(str, flags)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    if "CONFLICT" in done.stdout and done.returncode == 1:
        print(done.stdout, flush=True)
    elif done.returncode:
        sys.exit("\n".join(done.stderr.splitlines()[-3:]))
    tally = done.stdout.strip().rpartition("\n\n")[2]
    found = {name: re.search(pattern, tally) for name, pattern in COUNTS.items()}
    counts = {name: int(match[1].replace(",", "")) if match else 0 for name, match in found.items()}
    return counts | {"seconds": round(time.perf_counter() - started)}


def checked(parts: Mapping[str, Sequence[object]], path: Path, jobs: int) -> list[Row]:
    saved, threads = {row["case"] for row in record(path, ())}, ThreadPoolExecutor(jobs)
    try:
        waiting = [
            (name, threads.submit(check, flags).result) for name, flags in parts.items() if name not in saved
        ]
        return [row for row in record(path, waiting) if row["case"] in parts]
    finally:
        threads.shutdown(cancel_futures=True)


def total(rows: Sequence[Row], name: str) -> str:
    """A dash where some row did not record the count."""
    return "-" if any(row[name] == "" for row in rows) else f"{sum(int(row[name]) for row in rows):,}"


if __name__ == "__main__":
    options = parser(__doc__, time_limit=60)
    options.add_argument("--only", choices=CHECKS)
    arguments = options.parse_args()
    table, limit = [], f"{arguments.time_limit:g}"
    for title, parts_of in [CHECKS[arguments.only]] if arguments.only else CHECKS.values():
        parts = {
            f"{name} {limit} s": [*flags, "--time-limit", limit]
            for name, flags in parts_of(arguments.count).items()
        }
        rows = checked(parts, arguments.results / "crosschecks.csv", arguments.jobs)
        table.append([title, *(total(rows, name) for name in (*COUNTS, "seconds"))])
    print("\n" + markdown(["check", *COUNTS, "core seconds"], table))
