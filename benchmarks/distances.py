"""Proofs where distances decide: many candidates and fast loading, and the gap against the loading rate.

python benchmarks/distances.py RESULTS.csv [--baseline CHECKOUT] [--plot SVG]

The plot needs the extra `benchmarks`.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from statistics import median

from common import Row, add_baseline_option, record, solved

from scheloc_cp import Recipe, generate

POINTS = 300
# (candidates, open, loading rate): how many seeds. Those with one only fill in the plot.
CASES = {
    **dict.fromkeys([(100, 8, 1000), (100, 8, 5000), (100, 8, 100_000), (40, 12, 1000)], 10),
    **{(100, 8, rate): 1 for rate in (20, 300, 20_000)},
}


def run(case: tuple[int, int, int], seed: int, checkout: Path | None) -> Row:
    candidates, count, rate = case
    instance = generate(POINTS, candidates, count, seed, Recipe(rate=(rate, rate)))
    version = "baseline" if checkout else "this"
    return {"version": version, "rate": rate, "seed": seed, **solved(instance, checkout=checkout)}


def cases(baseline: Path | None) -> Iterator[tuple[str, Callable[[], Row]]]:
    for seed in range(1, max(CASES.values()) + 1):
        for case in (case for case, seeds in CASES.items() if seed <= seeds):
            name = "{} candidates {} open rate {}".format(*case) + f" seed {seed}"
            yield name, partial(run, case, seed, None)
            if baseline:
                yield f"{name} baseline", partial(run, case, seed, baseline)


def table(rows: Sequence[Row]) -> Iterator[str]:
    def case(row: Row) -> tuple[int, int, str]:
        return -int(row["candidates"]), int(row["rate"]), row["version"]

    yield "| candidates | open | rate | version | proven | seconds | worst | gap | worst | MB |"
    yield "|---:|---:|---:|---|---:|---:|---:|---:|---:|---:|"
    for (candidates, rate, version), group in groupby(sorted(rows, key=case), case):
        runs = list(group)
        seconds, gaps, peaks = (
            [float(row[name]) for row in runs] for name in ("seconds", "gap_percent", "peak_mb")
        )
        proven = f"{sum(row['status'] == 'optimal' for row in runs)}/{len(runs)}"
        figures = f"{median(seconds):.3g} | {max(seconds):.3g} | {median(gaps):.1f}% | {max(gaps):.1f}%"
        sizes = f"{-candidates} | {runs[0]['open']} | {rate:,}"
        yield f"| {sizes} | {version} | {proven} | {figures} | {max(peaks):.0f} |"


def plot(rows: Sequence[Row], path: Path) -> None:
    import matplotlib.pyplot as plt

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "scheloc"})
    figure, axes = plt.subplots(figsize=(7, 3.4), layout="constrained")
    for version, label, style in (
        ("baseline", "without the search on regions", "s--"),
        ("this", "with it", "o-"),
    ):
        own = [
            row
            for row in rows
            if (row["version"], int(row["seed"]), int(row["candidates"])) == (version, 1, 100)
        ]
        axes.plot(
            *zip(*sorted((int(row["rate"]), float(row["gap_percent"])) for row in own), strict=True),
            style,
            label=label,
        )
    axes.set(
        xscale="log",
        xlabel="loading rate, t/h",
        ylabel="gap after 60 s, %",
        title="300 points, 8 of 100 candidates",
    )
    axes.legend()
    figure.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    add_baseline_option(parser)
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    results = record(arguments.results, cases(arguments.baseline))
    print("", *table(results), sep="\n")
    if arguments.plot:
        plot(results, arguments.plot)
