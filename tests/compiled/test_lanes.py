import numba
import numpy as np

from upmsp.compiled.lanes import (
    WIDTH,
    bits,
    counting_from,
    gather,
    lane_of,
    larger,
    least,
    load,
    lowest_bit,
    pick,
    smaller,
    store,
    where,
)


@numba.njit
def mixed(numbers, table, indices, out):
    a, b = load(numbers, 3), gather(table, 2, indices, 1)
    lanes = where(counting_from(5) < 9, larger(a, b) * 2 - 1, smaller(a / 4, 1) + load(table, 7))
    store(out, 1, where(a == numbers[4], -7, lanes))
    return least(lanes), lane_of(lanes, 11), larger(numbers[0], 3), smaller(numbers[0], 3)


def test_lanes_compute_as_arrays_do():
    rng = np.random.default_rng(1)
    for _ in range(50):
        numbers, table = rng.integers(-20, 20, 40).astype(np.float32), rng.integers(256, size=60, dtype=np.uint8)
        indices, out = rng.integers(-2, 58, 20, dtype=np.int32), np.zeros(WIDTH + 2, np.float32)
        a, b = numbers[3:][:WIDTH], table[2 + indices[1:][:WIDTH]]
        lanes = np.where(np.arange(WIDTH) < 4, np.maximum(a, b) * 2 - 1, np.minimum(a / 4, 1) + table[7:][:WIDTH])
        scalars = max(numbers[0], 3), min(numbers[0], 3)
        assert mixed(numbers, table, indices, out) == ((lanes.min(), lanes.argmin()), lanes[11], *scalars)
        assert out.tolist() == [0, *np.where(a == numbers[4], -7, lanes), 0]


@numba.njit
def chosen(numbers, places, out):
    lanes = load(numbers, 2)
    store(out, 0, pick(lanes, load(places, 0)))
    return bits(lanes > 0), lowest_bit(bits(lanes > 0) | 1 << WIDTH)


def test_lanes_are_picked_and_read_as_bits():
    rng = np.random.default_rng(2)
    for _ in range(50):
        numbers, places = rng.uniform(-4, 1, WIDTH + 2).astype(np.float32), rng.uniform(0, WIDTH - 0.01, WIDTH)
        out, positive = np.zeros(WIDTH, np.float32), np.flatnonzero(numbers[2:] > 0).tolist()
        expected = sum(2**lane for lane in positive), min(positive, default=WIDTH)
        assert chosen(numbers, places.astype(np.float32), out) == expected
        assert out.tolist() == numbers[2:][places.astype(int)].tolist()
