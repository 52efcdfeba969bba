"""Ordering the slots as a cycle in which few cosets switch."""

import numpy as np

from rulers.designs.schedule import Schedule

# Past these numbers of slots, the method would outlast the search that found them.
_MOST_FOR_CHRISTOFIDES = 64
_MOST_FOR_TWO_OPT = 400
_MOST_FOR_NEAREST = 3000


def _christofides(distance: np.ndarray) -> list[int]:
    import networkx as nx

    # Adding 1 keeps the edge between equal slots, and adds the same to every tour.
    graph = nx.from_numpy_array(distance + 1 - np.eye(len(distance)))
    return list(nx.approximation.christofides(graph)[:-1])


def _nearest_neighbour(distance: np.ndarray) -> list[int]:
    tour = [0]
    visited = np.zeros(len(distance), dtype=np.float32)
    for _ in range(len(distance) - 1):
        visited[tour[-1]] = np.inf
        tour.append(int((distance[tour[-1]] + visited).argmin()))
    return tour


def _two_opt(tour: list[int], distance: np.ndarray) -> list[int]:
    """Reverse stretches of the tour while that shortens it."""
    order = np.array([*tour, tour[0]])
    improving = True
    while improving:
        improving = False
        for i in range(len(tour) - 2):
            a, b, c, d = order[i], order[i + 1], order[i + 2 : -1], order[i + 3 :]
            saving = distance[a, b] + distance[c, d] - distance[a, c] - distance[b, d]
            if saving.max() > 0:
                end = i + 3 + saving.argmax()
                order[i + 1 : end] = order[i + 1 : end][::-1]
                improving = True
    return list(order[:-1])


def ordered(schedule: Schedule) -> Schedule:
    """The same slots, in an order with no more switches and usually far fewer."""
    # Slots with the same first coset follow each other, up and down by turns.
    slots = sorted(schedule.slots, key=lambda s: (s[0], -s[-1] if s[0] % 2 else s[-1], s))
    if 3 < len(slots) <= _MOST_FOR_NEAREST:
        held = np.zeros((len(slots), schedule.n), dtype=np.float32)
        np.put_along_axis(held, np.array(slots), 1, axis=1)
        distance = schedule.m - held @ held.T
        tours = [_nearest_neighbour(distance)]
        if len(slots) <= _MOST_FOR_CHRISTOFIDES:
            tours.append(_christofides(distance))
        if len(slots) <= _MOST_FOR_TWO_OPT:
            tours = [_two_opt(tour, distance) for tour in tours]
        tour = min(tours, key=lambda tour: distance[tour, np.roll(tour, 1)].sum())
        slots = [slots[index] for index in tour]
    result = Schedule(schedule.n, slots)
    return result if result.switches <= schedule.switches else schedule
