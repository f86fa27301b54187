"""Whether the rest of a day can end by some hour, by a linear program over stretches of time.

It assumes no order in a queue. A load may be cut at will, so it can only be too hopeful.
"""

from itertools import pairwise

from scipy.optimize import linprog


def can_end_by(hour, instance, trucks, down, at):
    """`instance` has the open depots, and `trucks` are a sheet's for the whole day."""
    need = {point.id: point.demand for point in instance.points}
    stock = {depot.id: 1e9 if depot.stock is None else depot.stock for depot in instance.depots}
    free = {(d.id, bay + 1): max(at, down.get(d.id, 0)) for d in instance.depots for bay in range(d.bays)}
    drive = {
        (d.id, p.id): instance.travel[j, k]
        for j, p in enumerate(instance.points)
        for k, d in enumerate(instance.depots)
    }
    after = {pair: 0 if instance.trip == "collect" else hours for pair, hours in drive.items()}
    jobs = [(*pair, at + (0 if instance.trip == "deliver" else hours), 1e9) for pair, hours in drive.items()]
    for truck in trucks:
        if truck.end <= at or (truck.start < at and down.get(truck.depot, 0) <= at):
            need[truck.point] -= truck.amount
            stock[truck.depot] -= truck.amount
            free[truck.depot, truck.bay] = max(free[truck.depot, truck.bay], truck.end)
            if truck.end + after[truck.depot, truck.point] > hour:
                return False
        elif truck.leave < at:
            jobs.append((truck.depot, truck.point, truck.start, instance.truck_capacity or 1e9))
    limits, columns = {}, []
    for (depot, bay), ready in free.items():
        rate = instance.depots[instance.depot_index[depot]].loading_rate
        windows = {
            n: (max(job[2], ready), hour - after[job[:2]]) for n, job in enumerate(jobs) if job[0] == depot
        }
        windows = {n: (first, last) for n, (first, last) in windows.items() if first < last}
        for start, end in pairwise(sorted({moment for window in windows.values() for moment in window})):
            for n, (first, last) in windows.items():
                if first <= start and end <= last:
                    rows = {(depot, bay, start): rate * (end - start), n: jobs[n][3]}
                    rows |= {
                        ("stock", depot): max(stock[depot], 0),
                        ("need", jobs[n][1]): max(need[jobs[n][1]], 0),
                    }
                    limits |= rows
                    columns.append(rows)
    matrix = [[row in column for column in columns] for row in limits]
    loaded = -linprog([-1] * len(columns), matrix, list(limits.values())).fun if columns else 0
    return loaded >= sum(max(amount, 0) for amount in need.values()) - 1e-7
