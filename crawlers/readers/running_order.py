"""The order of a line's stops, from their positions alone."""

import numpy as np
from numpy.typing import NDArray


def running_order(points: NDArray[np.float64]) -> list[int]:
    """Along the shortest tree that joins the points: its longest path from end to end, and then each branch.

    Of the two ends, the one that comes first in `points` is the start.
    """
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
    from scipy.spatial.distance import cdist

    # A distance of zero would mean no link. Adding to every one changes no tree.
    tree = minimum_spanning_tree(cdist(points, points) + 1)
    apart, before = dijkstra(tree, directed=False, return_predecessors=True)
    start = int(min(np.unravel_index(apart.argmax(), apart.shape)))
    order, placed = [start], {start}
    for stop in np.argsort(-apart[start], kind="stable").tolist():
        branch = []
        while stop not in placed:
            branch.append(stop)
            stop = int(before[start, stop])
        order += reversed(branch)
        placed.update(branch)
    return order
