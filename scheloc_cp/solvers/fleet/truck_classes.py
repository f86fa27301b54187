"""What the linear programs share: trucks in classes, and the rows by which loads cover a point's need."""

from functools import lru_cache
from itertools import product

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.fleet.problem import ROUNDING, FleetScenario, whole_trips

MOST_CLASSES = 6  # more kinds of truck are pooled, each pool as large and as early as the best in it
MOST_ROUNDING_RATIO = 6  # trucks that are this many times smaller than the largest get no rounding cut
MOST_SIZES, MOST_MIXES, MOST_FACETS = 4, 400, 4  # of trucks, of their numbers for a point, and of rows kept


class TruckClasses:
    """`count`, `capacity` and `volume` are by class, and `start` is by (class, depot).

    `fullest` is the heaviest load by (class, point), and `of_kind` is the class of each of `scenario.kinds`.
    """

    def __init__(self, scenario: FleetScenario) -> None:
        self._scenario = scenario
        example = np.array([kind[0] for kind in scenario.kinds])
        self.kind_count = np.array(list(map(len, scenario.kinds)))
        self.kind_start, self.of_kind = scenario.first_start[example], np.arange(len(example))
        if len(example) > MOST_CLASSES:
            rank = np.unique(scenario.capacity[example], return_inverse=True)[1]
            self.of_kind = rank * min(MOST_CLASSES, rank.max() + 1) // (rank.max() + 1)
        begins = np.flatnonzero(np.diff(self.of_kind, prepend=-1))
        self.count = np.add.reduceat(self.kind_count, begins)
        self.capacity = np.maximum.reduceat(scenario.capacity[example], begins)
        self.volume = np.maximum.reduceat(scenario.volume[example], begins)
        self.start = np.minimum.reduceat(self.kind_start, begins)
        densest = np.where(scenario.need > 0, scenario.bulk, np.inf).min(axis=1)
        with np.errstate(divide="ignore"):
            by_volume = self.volume[:, None] / densest
        self.fullest = np.minimum(np.minimum(self.capacity[:, None], scenario.weight), by_volume)
        self._cut_sizes = np.unique(self.capacity[self.capacity * MOST_ROUNDING_RATIO >= self.capacity.max()])
        self._whole_trucks = self._whole_truck_rows()

    def cover(self, truck_class: Ints | int, point: Ints, load: Floats) -> Floats:
        """What loads of these weights add to their point's rows, along a last axis. Each row must reach 1.

        The first row is the share of the weight. Then comes a mixed-integer rounding cut for each size of
        truck: a load counts as its whole trucks of that size, and its part of the odd load that they leave.
        With mixed sizes, `_whole_truck_rows` follow. Where goods have volume, the last two rows count the
        trips and their volume.
        """
        scenario, weight = self._scenario, self._scenario.weight[point]
        rows = [load / weight]
        for size in self._cut_sizes:
            full, rest = np.divmod(load, size)
            rows.append(
                (full + np.minimum(rest / self._odd_load(size)[point], 1.0)) / whole_trips(weight / size)
            )
        rows += list(np.moveaxis(self._whole_trucks[point, truck_class], -1, 0))
        if scenario.bulk.any() and np.isfinite(self.volume).any():
            with np.errstate(divide="ignore"):
                holds = self.volume[truck_class] / (scenario.need @ scenario.bulk)[point]
            rows += [1 / scenario.fewest_trips[point], np.minimum(holds, 1.0)]
        return np.stack(np.broadcast_arrays(*rows), axis=-1)

    def bends(self) -> Floats:
        """By (class, point, size): nothing, the loads at which `cover` may bend down, and a full truck."""
        weight, largest = self._scenario.weight, self.capacity.max()
        bends = [
            self._odd_load(size) + full * size
            for size in self._cut_sizes
            for full in range(int(np.ceil(largest / size)))
        ]
        return np.sort(np.minimum(np.column_stack([0 * weight, *bends, weight]), self.fullest[..., None]))

    def _odd_load(self, size: float) -> Floats:
        """By point: what is left for the last of its trucks of this size, when the others are full."""
        weight = self._scenario.weight
        return np.minimum(weight - (whole_trips(weight / size) - 1) * size, size)

    def _whole_truck_rows(self) -> Floats:
        """By (point, class, row): what a trip counts as, so that any trucks that hold the need count 1."""
        sizes, size_of = np.unique(self.capacity, return_inverse=True)
        rows = np.ones((len(self._scenario.weight), len(sizes), MOST_FACETS * (1 < len(sizes) <= MOST_SIZES)))
        for point, weight in enumerate(self._scenario.weight if rows.size else ()):
            if np.prod((most := whole_trips(weight / sizes[1:])) + 1) <= MOST_MIXES:
                larger = np.array(list(product(*(range(int(count) + 1) for count in most))))
                smallest = np.ceil((weight * (1 - ROUNDING) - larger @ sizes[1:]).clip(min=0) / sizes[0])
                facets = _facets(np.column_stack([smallest, larger]).tobytes(), len(sizes))
                rows[point, :, : len(facets)] = facets.T
        return rows[:, size_of]


@lru_cache(maxsize=1024)
def _facets(packed: bytes, sizes: int) -> Floats:
    """Rows a ≥ 0 with a · mix ≥ 1 for every mix of trucks: the lower facets of the mixes' convex hull.

    Each is scaled by the mixes themselves, so it is valid however exact the hull is.
    """
    from scipy.spatial import ConvexHull

    mixes = np.frombuffer(packed).reshape(-1, sizes)
    raised = (mixes[:, None] + np.eye(sizes)).reshape(-1, sizes)
    normals = -ConvexHull(np.vstack([mixes, raised])).equations[:, :-1]
    normals = normals[(normals > 1e-9).all(axis=1)]
    return np.unique((normals / (normals @ mixes.T).min(axis=1, keepdims=True) + 1e-9).round(9), axis=0)[
        :MOST_FACETS
    ]
