"""The minimum cut of a graph, by the maximum flow of Boykov and Kolmogorov (2004).

Two trees grow, from the source and from the sink, along arcs that have room. Where they touch,
flow is pushed from root to root. Nodes that this cuts off look for another parent, so the trees
are mended and never built again, which is what makes it fast on images.

An edge is the arcs ``2 * edge`` and ``2 * edge + 1``, so ``arc ^ 1`` runs the other way. Flow runs
away from the source's root and towards the sink's, so where a tree grows along ``arc``, the flow
takes ``arc ^ tree``.
"""

from __future__ import annotations

import numpy as np

from .compiled import kernel

SOURCE, SINK, FREE = 0, 1, 2  # the tree that a node is in
# The columns of `nodes`. PARENT is the arc to it. DEPTH was true after push number CHECKED.
FIRST_ARC, TREE, PARENT, DEPTH, CHECKED, NEXT_ACTIVE = range(6)
HEAD, NEXT_ARC = range(2)  # the columns of `arcs`
NONE, ROOT, ORPHAN = -1, -2, -3
UNROOTED = 2**30  # as a depth


@kernel
def cheapest_set(costs: np.ndarray, ends: np.ndarray, ties: np.ndarray) -> np.ndarray:
    """The nodes whose ``costs``, plus the ``ties`` of edges that leave them, sum to the least.

    ``ends`` is (2, edges), and no tie is negative. Of several such sets it gives the smallest.
    """
    count = len(costs)
    supply, room = costs.astype(np.float64), np.empty(2 * len(ties))
    nodes, arcs = np.full((count, 6), NONE, np.int32), np.empty((len(room), 2), np.int32)
    for arc in range(len(room)):
        tail, room[arc] = ends[arc & 1, arc >> 1], ties[arc >> 1]
        arcs[arc, HEAD], arcs[arc, NEXT_ARC] = ends[~arc & 1, arc >> 1], nodes[tail, FIRST_ARC]
        nodes[tail, FIRST_ARC] = arc
    for arc in range(len(room)):  # much of the flow goes just one step, and needs no tree
        tail, head = arcs[arc ^ 1, HEAD], arcs[arc, HEAD]
        flow = max(min(supply[tail], -supply[head], room[arc]), 0.0)
        supply[tail] -= flow
        supply[head] += flow
        room[arc] -= flow
        room[arc ^ 1] += flow
    active = np.full(2, NONE, np.int32)  # the first and last of the nodes that may grow
    for node in range(count):
        nodes[node, TREE] = SOURCE if supply[node] > 0 else SINK if supply[node] < 0 else FREE
        if supply[node]:
            nodes[node, PARENT], nodes[node, DEPTH], nodes[node, CHECKED] = ROOT, 1, 0
            _activate(nodes, active, node)
    orphans = np.empty(count, np.int32)
    pushes = 0
    while active[0] != NONE:
        node = active[0]
        bridge = NONE if nodes[node, TREE] == FREE else _grow(nodes, arcs, room, active, node)
        if bridge == NONE:
            active[0] = NONE if node == active[1] else nodes[node, NEXT_ACTIVE]
            nodes[node, NEXT_ACTIVE] = NONE
        else:
            pushes += 1
            waiting = _push(nodes, arcs, room, supply, orphans, bridge)
            _adopt(nodes, arcs, room, active, orphans, waiting, pushes)
    return nodes[:, TREE] == SINK


@kernel
def _activate(nodes: np.ndarray, active: np.ndarray, node: int) -> None:
    if nodes[node, NEXT_ACTIVE] == NONE:
        if active[0] == NONE:
            active[0] = node
        else:
            nodes[active[1], NEXT_ACTIVE] = node
        active[1] = nodes[node, NEXT_ACTIVE] = node  # the last points at itself


@kernel
def _grow(
    nodes: np.ndarray, arcs: np.ndarray, room: np.ndarray, active: np.ndarray, node: int
) -> int:
    """Take in the node's free neighbours. Returns an arc from tree to tree, if it meets one."""
    tree, arc = nodes[node, TREE], nodes[node, FIRST_ARC]
    while arc != NONE:
        other = arcs[arc, HEAD]
        if room[arc ^ tree] > 0:
            if nodes[other, TREE] == tree ^ 1:
                return arc ^ tree
            is_free = nodes[other, TREE] == FREE
            if is_free or (  # or this is a shorter way to its root
                nodes[other, CHECKED] <= nodes[node, CHECKED]
                and nodes[other, DEPTH] > nodes[node, DEPTH]
            ):
                nodes[other, TREE], nodes[other, PARENT] = tree, arc ^ 1
                nodes[other, CHECKED] = nodes[node, CHECKED]
                nodes[other, DEPTH] = nodes[node, DEPTH] + 1
            if is_free:
                _activate(nodes, active, other)
        arc = arcs[arc, NEXT_ARC]
    return NONE


@kernel
def _push(
    nodes: np.ndarray,
    arcs: np.ndarray,
    room: np.ndarray,
    supply: np.ndarray,
    orphans: np.ndarray,
    bridge: int,
) -> int:
    """Send all that fits over the bridge. Returns how many nodes that makes orphans."""
    flow = room[bridge]
    for tree in range(2):
        node = arcs[bridge ^ tree ^ 1, HEAD]
        while nodes[node, PARENT] != ROOT:
            flow = min(flow, room[nodes[node, PARENT] ^ tree ^ 1])
            node = arcs[nodes[node, PARENT], HEAD]
        flow = min(flow, abs(supply[node]))
    room[bridge] -= flow
    room[bridge ^ 1] += flow
    waiting = 0
    for tree in range(2):
        node = arcs[bridge ^ tree ^ 1, HEAD]
        while True:
            up = nodes[node, PARENT]
            if up == ROOT:
                supply[node] += flow if tree == SINK else -flow
                left = supply[node]
            else:
                room[up ^ tree] += flow
                room[up ^ tree ^ 1] -= flow
                left = room[up ^ tree ^ 1]
            if left == 0:
                nodes[node, PARENT], orphans[waiting] = ORPHAN, node
                waiting += 1
            if up == ROOT:
                break
            node = arcs[up, HEAD]
    return waiting


@kernel
def _adopt(
    nodes: np.ndarray,
    arcs: np.ndarray,
    room: np.ndarray,
    active: np.ndarray,
    orphans: np.ndarray,
    waiting: int,
    pushes: int,
) -> None:
    """Give each orphan the parent nearest to a root, or else free it and orphan its children."""
    done = 0
    while done < waiting:  # none comes twice, as a parent that reaches a root keeps it
        node = orphans[done]
        done += 1
        tree, arc, least = nodes[node, TREE], nodes[node, FIRST_ARC], UNROOTED
        best = NONE
        while arc != NONE:
            if room[arc ^ tree ^ 1] > 0 and nodes[arcs[arc, HEAD], TREE] == tree:
                depth = _depth(nodes, arcs, arcs[arc, HEAD], pushes)
                if depth < least:
                    best, least = arc, depth
            arc = arcs[arc, NEXT_ARC]
        nodes[node, PARENT] = best
        if best != NONE:
            nodes[node, DEPTH], nodes[node, CHECKED] = least + 1, pushes
            continue
        nodes[node, TREE], arc = FREE, nodes[node, FIRST_ARC]
        while arc != NONE:
            other = arcs[arc, HEAD]
            if nodes[other, TREE] == tree:
                if room[arc ^ tree ^ 1] > 0:
                    _activate(nodes, active, other)
                if nodes[other, PARENT] == arc ^ 1:
                    nodes[other, PARENT], orphans[waiting] = ORPHAN, other
                    waiting += 1
            arc = arcs[arc, NEXT_ARC]


@kernel
def _depth(nodes: np.ndarray, arcs: np.ndarray, start: int, pushes: int) -> int:
    """How far a node is from its root. It is noted along the way, for the next search."""
    node, steps = start, 0
    while nodes[node, CHECKED] != pushes:
        up = nodes[node, PARENT]
        if up == ORPHAN:
            return UNROOTED
        if up == ROOT:
            nodes[node, DEPTH], nodes[node, CHECKED] = 1, pushes
        else:
            node, steps = arcs[up, HEAD], steps + 1
    depth, node = nodes[node, DEPTH] + steps, start
    for step in range(steps):
        nodes[node, DEPTH], nodes[node, CHECKED] = depth - step, pushes
        node = arcs[nodes[node, PARENT], HEAD]
    return depth
