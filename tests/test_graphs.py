"""Walks over a small graph that can be followed by eye."""

from dgplan.graphs import connected_parts, spanning_trees

# A square with a doubled side, and a pair apart from it.
LINKS = ["ab", "bc", "cd", "da", "ab", "xy"]


def test_each_vertex_hangs_from_the_first_to_reach_it():
    square, alone, pair = spanning_trees(LINKS, roots="caz")
    assert list(square.items()) == [("c", "c"), ("b", "c"), ("d", "c"), ("a", "b")]
    assert (alone, pair) == ({"z": "z"}, {"x": "x", "y": "x"})


def test_parts_are_led_by_their_first_vertex():
    assert connected_parts(LINKS) == [["a", "b", "d", "c"], ["x", "y"]]
