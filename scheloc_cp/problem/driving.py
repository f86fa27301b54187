"""How the trucks of a fleet get from where they stand at hour 0 to the other depots."""

import numpy as np

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.types import Floats, Mask


def drives_from_depot(travel: Floats, depot: int) -> Floats:
    """The hours from one depot to each depot, by the quickest drive through a point; infinite without one."""
    hours = (travel[:, [depot]] + travel).min(axis=0)
    hours[depot] = 0.0
    return hours


def first_drives(instance: InstanceData, travel: Floats) -> Floats:
    """By (entry of the fleet, depot): the hour at which its trucks can first be there, over these roads."""
    homes = [kind.depot for kind in instance.fleet or ()]
    hours = {
        home: drives_from_depot(travel, instance.depot_index[home]) for home in set(homes) if home is not None
    }
    anywhere = np.zeros(len(instance.depots))
    return np.array([anywhere if home is None else hours[home] for home in homes]).reshape(-1, len(anywhere))


def out_of_reach(instance: InstanceData, travel: Floats) -> Mask:
    """The depots that no truck of the fleet can drive to, which count as lost. None without a fleet."""
    return np.isinf(first_drives(instance, travel).min(axis=0, initial=np.inf)) & bool(instance.fleet)
