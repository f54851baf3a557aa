"""Breadth-first walks over buses and the lines between them. They are plain Python, so a case loads without scipy."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def spanning_trees(links: Iterable[tuple[Vertex, Vertex]], roots: Iterable[Vertex] = ()) -> list[dict[Vertex, Vertex]]:
    """Find a breadth-first tree for each connected part, as each vertex's parent in the order reached.

    A root is its own parent. Trees grow from `roots` first, and then from the first vertex named in each other part.
    """
    neighbours: dict[Vertex, list[Vertex]] = {}
    for start, end in links:
        neighbours.setdefault(start, []).append(end)
        neighbours.setdefault(end, []).append(start)
    trees, seen = [], set[Vertex]()
    for root in (*roots, *neighbours):
        if root in seen:
            continue
        parents, queue = {root: root}, [root]
        for vertex in queue:
            for other in neighbours.get(vertex, ()):
                if other not in parents:
                    parents[other] = vertex
                    queue.append(other)
        seen.update(parents)
        trees.append(parents)
    return trees


def connected_parts(links: Iterable[tuple[Vertex, Vertex]]) -> list[list[Vertex]]:
    """List the groups that the links join, each led by the first of its vertices to be named."""
    return [list(tree) for tree in spanning_trees(links)]
