"""The worker processes that make and draw a report."""

import pytest

from lotsizer.errors import InputError
from lotstudy.running.pool import parallel_map


@pytest.mark.parametrize("threads", [1, 2])
def test_results_keep_their_order_and_arguments_need_not_be_picklable(threads):
    arguments = [lambda number=number: number**2 for number in range(20)]
    assert parallel_map(lambda square: square(), arguments, threads) == [number**2 for number in range(20)]
    assert parallel_map(str, [], threads) == []


@pytest.mark.parametrize("threads", [1, 2])
def test_an_input_error_in_a_worker_keeps_its_problems(threads):
    def refuse(number):
        if number == 3:
            raise InputError("the first problem", "the second problem")

    with pytest.raises(InputError) as raised:
        parallel_map(refuse, range(5), threads)
    assert list(raised.value.problems) == ["the first problem", "the second problem"]
