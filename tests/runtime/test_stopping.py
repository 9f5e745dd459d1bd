"""However a computation ends, its caller has the last result that it finished."""

import json
import math
import pickle
import time

import pytest

from polarlab.errors import ComputationError, InputError
from polarlab.runtime.stopping import last_result


def counting(ending):
    yield "first"
    yield 1
    yield "second"
    yield 2
    if ending == "hang":
        time.sleep(600)
    elif ending:
        raise ending


def interrupt(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("limit", [None, math.inf])
def test_results_and_stages_are_passed_on_as_they_come(limit):
    seen = []
    outcome = last_result(counting, None, start=0, time_limit=limit, progress=seen.append, watch=seen.append)
    assert (outcome, seen) == ((2, None), ["first", 1, "second", 2])


def test_a_failure_keeps_its_message():
    result, stopped = last_result(counting, ComputationError("Too large."), start=0, time_limit=math.inf)
    assert (result, json.dumps(stopped)) == (2, '"failure"')
    assert pickle.loads(pickle.dumps(stopped)).message == "Too large."


def test_an_interrupt_keeps_the_last_result():
    assert last_result(counting, "hang", start=0, time_limit=math.inf, watch=interrupt) == (1, "interrupt")


def test_the_time_limit_is_a_stop_even_for_a_caller_that_wants_errors():
    assert last_result(map, time.sleep, [600], start=0, time_limit=0.1, raising=True) == (0, "time limit")


@pytest.mark.parametrize("options", [{"time_limit": None}, {"time_limit": math.inf, "raising": True}])
def test_errors_can_be_raised_in_place_of_a_stop(options):
    with pytest.raises(ComputationError, match="Too large"):
        last_result(counting, ComputationError("Too large."), start=0, **options)
    with pytest.raises(KeyboardInterrupt):
        last_result(counting, None, start=0, watch=interrupt, **options)


def test_bad_input_is_never_a_stop():
    with pytest.raises(InputError):
        last_result(counting, InputError("bad"), start=0, time_limit=math.inf)
