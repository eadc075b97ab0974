import gc
import weakref

import numpy as np

from popest_core.memo import kept_with_data


class Data:
    def __init__(self, size):
        self.size = size


def counted(most=8):
    calls = []

    @kept_with_data(most)
    def derive(data, *arguments):
        calls.append(arguments)
        return np.ones(data.size)

    return derive, calls


def test_equal_arguments_share_a_result_and_other_data_do_not():
    (derive, calls), ours, theirs = counted(), Data(1), Data(2)
    assert derive(ours, ["a"], {"b": [1]}) is derive(ours, ("a",), {"b": (1,)})
    assert len(derive(theirs, ["a"], {"b": [1]})) == 2
    derive(ours, ["a"], {"b": [2]})
    assert len(calls) == 3


def test_a_result_goes_with_its_data():
    (derive, _), data = counted(), Data(1)
    result = weakref.ref(derive(data))
    assert result() is not None
    del data
    gc.collect()
    assert result() is None


def test_only_the_latest_are_kept():
    (derive, calls), data = counted(most=2), Data(1)
    for year in (1990, 2000, 2010, 2010, 1990):
        derive(data, year)
    assert calls == [(1990,), (2000,), (2010,), (1990,)]
