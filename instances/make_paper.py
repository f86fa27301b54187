"""Write the paper's 80 sizes to instances/paper. The seed of n points and l depots is 100 n + l."""

from dataclasses import replace
from pathlib import Path

from scheloc_cp import generate, write_instance

for points in range(10, 201, 10):
    for depots in range(4, 8):
        name = f"paper-{points:03d}x{depots}"
        instance = replace(generate(points, depots, seed=100 * points + depots), name=name)
        write_instance(instance, Path(__file__).parent / "paper" / f"{name}.json")
