"""The predecessor tree, from which a label's orders are recovered.

Each label points to a node. A node adds units to one period's order, and points to its predecessor. The units are
negative if a range of that order has left some in the queue. A node always lies after its predecessor in the array.
"""

import numpy as np

from lotsizer.algorithms.exact.labels import Pool
from lotsizer.kernels.compiled import Records, inner, record_type, subroutine
from lotsizer.problem.tables import Ints

NODE = record_type(
    [
        ("predecessor", "i8"),  # a node, or -1
        ("period", "i8"),  # of the order
        ("units", "f8"),  # the change in its quantity
    ]
)
NODE_BYTES = NODE.itemsize


@inner()
def record_orders(pool: Pool, rows: Ints, nodes: Records, node_count: int) -> int:
    """Add a node for each order that these labels have changed in the last period, and return the new count."""
    for row in rows:
        label = pool.labels[row]
        for slot in range(pool.ranges.shape[1]):
            range_ = pool.ranges[row, slot]
            if range_.ordered:
                node = nodes[node_count]
                node.predecessor, node.period, node.units = label.node, range_.period, range_.ordered
                label.node = node_count
                range_.ordered = 0.0
                node_count += 1
    return node_count


@subroutine
def reserve_nodes(pool: Pool, rows: Ints, nodes: Records, node_count: int) -> tuple[Records, int]:
    """Return an array of nodes that is long enough for `record_orders`, and the count of those in use.

    If `nodes` is too short, the nodes that these labels can reach are copied to a new array, and the others dropped.
    """
    needed = len(rows) * pool.ranges.shape[1]
    if node_count + needed <= len(nodes):
        return nodes, node_count

    # In both arrays, the last entry stands for the node -1.
    is_reachable = np.zeros(node_count + 1, np.bool_)
    new_index = np.empty(node_count + 1, np.int64)
    new_index[node_count] = -1
    for row in rows:
        is_reachable[pool.labels[row].node] = True
    reachable_count = 0
    for k in range(node_count - 1, -1, -1):
        if is_reachable[k]:
            is_reachable[nodes[k].predecessor] = True
            reachable_count += 1

    new_nodes = np.empty(max(len(nodes), 2 * (reachable_count + needed)), NODE)
    new_count = 0
    for k in range(node_count):
        if is_reachable[k]:
            new_nodes[new_count] = nodes[k]
            new_nodes[new_count].predecessor = new_index[nodes[k].predecessor]
            new_index[k] = new_count
            new_count += 1
    for row in rows:
        pool.labels[row].node = new_index[pool.labels[row].node]
    return new_nodes, new_count


@subroutine
def trace_orders(nodes: Records, node: int, horizon: int) -> Ints:
    """Return the order quantities on the path from a node to the root, indexed by period from 1."""
    quantities = np.zeros(horizon + 1, np.int64)
    while node >= 0:
        quantities[nodes[node].period] += int(nodes[node].units)
        node = nodes[node].predecessor
    return quantities
