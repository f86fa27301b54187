"""Runs made by hand, and a results file as another program reads it."""

import csv
import time

from scheloc_cp.compare.run import Run, Status


def row(method="flow", status="optimal", objective=None, bound=None, number=1, **fields):
    """A run on the instance with that number."""
    usual = {"instance": f"case-{number}", "seconds": 1.5, "points": 10, "depots": 4, "time_limit": 60.0}
    return Run(
        method=method,
        status=Status(status),
        objective=objective,
        bound=bound,
        cores=1,
        fingerprint=f"x{number:016x}",
        **usual | fields,
    )


def read_rows(path="results.csv"):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
