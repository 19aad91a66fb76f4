import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation, Slerp

from ekf_localization.messages.tf.transform import Transform
from ekf_localization.messages.tf.transform_tree import Link, TransformTree

SECOND = 10**9


def tree_of(*links):
    """From (parent, child, seconds or None if static, x)."""
    tree = TransformTree()
    for parent, child, seconds, x in links:
        link = Link(parent, child, (seconds or 0) * SECOND, Transform((x, 0.0, 0.0)))
        tree.insert(link, is_static=seconds is None)
    return tree


def x_of(tree, target, source, seconds=0):
    found = tree.lookup(target, source, round(seconds * SECOND))
    return None if found is None else found.translation[0]


@pytest.mark.parametrize("seed", range(10))
def test_transforms_agree_with_scipy(seed):
    values = np.random.default_rng(seed).uniform(-3, 3, (2, 6))
    a, b = (Transform.from_euler(*row) for row in values)
    turns, point = Rotation.from_euler("xyz", values[:, 3:]), (0.3, -1.0, 2.0)
    expected = turns[0].apply(turns[1].apply(point) + values[1, :3]) + values[0, :3]
    assert a.then(b).apply(point) == approx(expected)
    assert a.inverse().apply(a.apply(point)) == approx(point)
    between = Slerp([0, 1], turns)(0.3).apply(point) + np.array([0.7, 0.3]) @ values[:, :3]
    assert a.towards(b, 0.3).apply(point) == approx(between)


def test_looks_up_down_and_across():
    tree = tree_of(("base", "a", None, 1), ("a", "b", None, 2), ("base", "c", None, 10))
    assert [x_of(tree, *pair) for pair in (("base", "b"), ("b", "base"), ("c", "b"))] == [3, -3, -7]
    assert x_of(tree, "base", "elsewhere") is None


def test_turned_frames_chain_both_ways_and_are_interpolated_the_short_way():
    tree = TransformTree()
    for seconds, yaw in (0, 3.0), (1, -3.0):
        turned = Transform.from_euler(1, 0, 0, 0, 0, yaw)
        tree.insert(Link("base", "head", seconds * SECOND, turned), is_static=False)
    tree.insert(Link("head", "eye", 0, Transform.from_euler(2, 0, 0, np.pi, 0, 0)), is_static=True)
    assert tree.lookup("base", "eye", SECOND // 2).apply((0, 1, 1)) == approx((-1, 1, -1))
    assert tree.lookup("eye", "base", SECOND // 2).apply((-1, 1, -1)) == approx((0, 1, 1))


def test_interpolates_samples_in_any_order_and_never_extrapolates():
    tree = tree_of(("base", "a", 3, 30), ("base", "a", 1, 10))
    assert [x_of(tree, "base", "a", t) for t in (0.9, 1, 2.5, 3, 3.1)] == [None, 10, 25, 30, None]


def test_a_mount_needs_nothing_of_the_frames_above_the_base():
    tree = tree_of(("odom", "base", 1, 5), ("base", "a", None, 1), ("base", "b", None, 3))
    assert x_of(tree, "a", "b", 99) == 2


def test_forgets_old_samples_and_on_clearing_all_but_the_static():
    tree = tree_of(*(("base", "a", t, t) for t in range(1, 30)), ("base", "b", None, 1))
    assert (x_of(tree, "base", "a", 5), x_of(tree, "base", "a", 25)) == (None, 25)
    tree.clear()
    assert (x_of(tree, "base", "a", 25), x_of(tree, "base", "b")) == (None, 1)


def test_one_stamp_from_the_far_future_does_not_shut_out_the_rest():
    tree = tree_of(("base", "a", 10**9, 0), ("base", "a", 1, 10), ("base", "a", 2, 20))
    assert x_of(tree, "base", "a", 1.5) == 15


def test_a_loop_of_frames_ends():
    assert x_of(tree_of(("a", "b", None, 1), ("b", "a", None, 1)), "base", "a") is None
