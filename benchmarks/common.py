"""What the benchmark scripts share: timing a whole command, and a results file that resumes."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from scheloc_cp import Instance, write_instance

SAMPLE_SECONDS = 0.01
QUICK_SECONDS, QUICK_RUNS = 3, 5
Row = dict[str, Any]


class Measured(NamedTuple):
    stdout: bytes
    seconds: float
    peak_mb: int


def measure(*arguments: object, checkout: Path | None = None) -> Measured:
    """Run `scheloc` in a new process. The peak is that of the process and its children together.

    `checkout` is the folder of another version, to run in place of the installed one.
    """
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started, peak = time.perf_counter(), 0
        command = [sys.executable, "-m", "scheloc_cp", *map(str, arguments)]
        process = psutil.Popen(command, stdout=output, stderr=errors, stdin=subprocess.DEVNULL, cwd=checkout)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(max(SAMPLE_SECONDS, (time.perf_counter() - started) / 200))
        seconds = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(errors.read().decode())
        return Measured(output.read(), round(seconds, 2), round(peak / 1e6))


def solved(instance: Instance, *flags: object, checkout: Path | None = None) -> Row:
    """The row of a whole `scheloc solve --json`."""
    with tempfile.TemporaryDirectory() as folder:
        write_instance(instance, path := Path(folder, "instance.json"))
        measured = measure("solve", path, "--json", *flags, checkout=checkout)
    plan = json.loads(measured.stdout)
    estimate = plan.get("estimate")
    return {
        "points": len(instance.points),
        "candidates": len(instance.depots),
        "open": len(plan["open"]),
        "status": plan["status"],
        "objective": f"{plan['objective']:.8g}",
        "gap_percent": f"{100 * (1 - plan['bound'] / plan['objective']):.3f}",
        "interval_percent": estimate and f"{100 * (estimate['high'] / plan['objective'] - 1):.3f}",
        "seconds": measured.seconds,
        "peak_mb": measured.peak_mb,
    }


def add_baseline_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baseline", type=Path, metavar="CHECKOUT", help="another version, to run beside this"
    )


def solved_beside(make: Callable[[], Instance], baseline: Path | None, *flags: object) -> Row:
    """As `solved`, with the figures of the version in `baseline` too.

    The two versions run in turn, so that both meet the same drift. Quick cases take a median.
    """
    instance, own, old = make(), [], []
    while len(own) < (QUICK_RUNS if not own or own[0]["seconds"] < QUICK_SECONDS else 1):
        own.append(solved(instance, *flags))
        old += [solved(instance, *flags, checkout=baseline)] if baseline else []
    before = _median(old) if baseline else {}
    return _median(own) | {
        f"baseline_{name}": before.get(name) for name in ("objective", "seconds", "peak_mb")
    }


def _median(rows: list[Row]) -> Row:
    return sorted(rows, key=lambda row: row["seconds"])[len(rows) // 2]


def record(path: Path, cases: Iterable[tuple[str, Callable[[], Row]]]) -> list[Row]:
    """Run each named case that `path` has no row for, saving as it goes. Returns all rows."""
    rows: list[Row] = list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []
    for name, run in cases:
        if all(row["case"] != name for row in rows):
            rows.append({"case": name, **run()})
            print(*rows[-1].values(), sep="  ", flush=True)
            with open(draft := path.with_suffix(".tmp"), "w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(rows[-1]), lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)
            os.replace(draft, path)
    return rows
