import numpy as np
import pytest
from scipy.spatial import KDTree

from fodyn.thinning import Envelope, Outline

FREE = [(None, None)] * 2


def thinned(thinner, rows, portions=7):
    for portion in np.array_split(rows, portions):
        thinner.add(portion)
    return thinner.points()


def test_an_envelope_keeps_the_extremes_of_every_column_of_the_picture():
    times = np.arange(500_000.0)
    values = np.random.default_rng(1).standard_cauchy(len(times))
    values[1000:3000] = np.inf
    points = thinned(Envelope(), np.column_stack([times, values]))
    assert len(points) < 17_000
    assert np.isnan(points[(points[:, 0] > 1000) & (points[:, 0] < 3000), 1]).all()
    for first in range(3072, len(times), 256):
        own = points[(points[:, 0] >= first) & (points[:, 0] < first + 256), 1]
        whole = values[first : first + 256]
        assert (own.min(), own.max()) == (whole.min(), whole.max())


def test_an_outline_stays_on_the_path():
    times = np.linspace(0, 60, 200_001)
    path = np.column_stack([times, np.abs(np.sin(times)) * np.exp(-times / 20)])
    points = thinned(Outline(FREE), path)
    assert len(points) < 2_000
    assert np.abs(np.interp(times, *points.T) - path[:, 1]).max() < 1 / 2000


def test_a_retraced_cycle_is_bounded_and_keeps_its_shape_and_a_spike_inside_it():
    angles = 0.1 * np.arange(600_000)
    path = np.column_stack([np.cos(angles), np.sin(angles)])
    path[345_678] = 0.25, 0.5
    points = thinned(Outline(FREE), path)
    assert len(points) <= 150_000
    assert (points == [0.25, 0.5]).all(axis=1).any()
    middles = np.hypot(*(points[1:] + points[:-1]).T / 2)
    assert np.sum(middles < 0.99) == 2  # only the spike's lines cross the cycle
    assert np.array_equal(points[[0, -1]], path[[0, -1]])


def test_a_path_that_fills_an_area_still_covers_it():
    angles = 0.1 * np.arange(600_000)
    path = np.column_stack([np.cos(angles), np.sin(np.sqrt(2) * angles)])
    points = thinned(Outline(FREE), path)
    points = points[~np.isnan(points[:, 0])]
    assert KDTree(points).query(path[::50])[0].max() < 0.04
    assert np.array_equal(np.ptp(points, axis=0), np.ptp(path, axis=0))


@pytest.mark.parametrize("make", [Envelope, lambda: Outline(FREE)])
def test_the_portions_do_not_matter(make):
    times = np.arange(100_000.0)
    rows = np.column_stack([times, np.sin(times / 30)])
    assert np.array_equal(thinned(make(), rows, 1), thinned(make(), rows, 23))
