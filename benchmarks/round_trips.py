"""Solve, save, read and verify random instances that have amounts of 1e-5 beside 1e6.

Every second one shares a shortage, where rounding matters most. The results file resumes; delete it to check
again. An instance that fails is printed, and kept in conflicts/.
"""

import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

from common import Row, record
from comparison import markdown, parser

from scheloc_cp import InfeasibleError, Instance, NoPlanError, check_plan, read_plan, solve, write_plan
from scheloc_cp.compare.crosscheck import save_instance
from scheloc_cp.problem.proof.verdict import check_proof
from scheloc_cp.problem.random_instances import random_small_instance, with_extreme_amounts
from scheloc_cp.problem.risk import OBJECTIVES
from scheloc_cp.problem.rules import RULES

PARTS, PART_SIZE = 10, 500
FAILURES = ("internal error", "rejected")
OUTCOMES = ("proof confirmed", "valid, no proof", "infeasible", "no plan in time", *FAILURES)


def outcome(instance: Instance, objective: str, time_limit: float, path: Path) -> str:
    try:
        write_plan(solve(instance, objective=objective, time_limit=time_limit, workers=1).plan, path)
    except InfeasibleError:
        return "infeasible"
    except NoPlanError:
        return "no plan in time"
    except Exception as error:
        print(repr(error))
        return "internal error"
    if check_plan(instance, plan := read_plan(path)) or (proof := check_proof(instance, plan)).fault:
        return "rejected"
    return "valid, no proof" if proof.skipped else "proof confirmed"


def part(number: int, time_limit: float) -> Row:
    counts = Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(number * PART_SIZE, (number + 1) * PART_SIZE):
            plain = random_small_instance(seed, rules=RULES, always=["shortage"] * (seed % 2))
            instance, objective = with_extreme_amounts(plain, seed), OBJECTIVES[seed % 3]
            counts[found := outcome(instance, objective, time_limit, Path(folder, "plan.json"))] += 1
            if found in FAILURES:
                print(f"{found}, with objective {objective}: {save_instance(instance, Path('conflicts'))}")
    return {name: counts[name] for name in OUTCOMES}


if __name__ == "__main__":
    arguments = parser(__doc__, time_limit=1, jobs=False).parse_args()
    parts = [(f"part {n}", partial(part, n, arguments.time_limit)) for n in range(PARTS)[: arguments.count]]
    rows = record(arguments.results / "round_trips.csv", parts)
    totals = [f"{sum(int(row[name]) for row in rows):,}" for name in OUTCOMES]
    print("\n" + markdown(("instances", *OUTCOMES), [[f"{len(rows) * PART_SIZE:,}", *totals]]))
