"""From an order of drilling to opening days."""

from itertools import combinations, permutations

from hypothesis import given
from hypothesis import strategies as st

from opm_wellopt.problem.schedule.rig_jobs import Booking, Job
from opm_wellopt.problem.schedule.rigs import Rigs

jobs = st.builds(
    Job,
    days=st.sampled_from([30, 45, 120]),
    rigs=st.sampled_from([("A",), ("B",), ("A", "B")]),
    earliest=st.sampled_from([0, 0, 200]),
)
campaigns = st.lists(jobs, min_size=1, max_size=4).map(
    lambda some: Rigs({"A": 0, "B": 50}, dict(enumerate(some)))
)


def opening(rigs, order):
    return {well: booking.end for well, booking in rigs.book(order).items()}


def test_one_rig_drills_one_well_after_another_and_later_wells_move_up():
    rigs = Rigs({"A": 10}, {n: Job(days, ("A",), 0) for n, days in enumerate((100, 20, 3))})
    assert opening(rigs, [2, 0, 1]) == {2: 13, 0: 113, 1: 133}
    assert opening(rigs, [2, 1]) == {2: 13, 1: 33}


def test_a_fixed_date_is_kept_and_the_time_before_it_is_used():
    work = {0: Job(100, ("A",), 0), 1: Job(50, ("A",), 120, is_fixed=True), 2: Job(60, ("A",), 0)}
    assert opening(Rigs({"A": 0}, work), [0, 1, 2]) == {2: 60, 1: 120, 0: 220}


def test_a_well_takes_the_rig_that_opens_it_first_unless_it_is_tied():
    work = {0: Job(100, ("A", "B"), 0), 1: Job(100, ("A", "B"), 0), 2: Job(10, ("B",), 0)}
    assert Rigs({"A": 0, "B": 5}, work).book([0, 1, 2]) == {
        0: Booking("A", 0, 100),
        1: Booking("B", 5, 105),
        2: Booking("B", 105, 115),
    }


@given(campaigns)
def test_every_order_keeps_the_rules_and_opens_wells_on_foreseen_days(rigs):
    foreseen = rigs.opening_days(1000)
    for order in (order for size in range(1, 5) for order in permutations(rigs.jobs, size)):
        booked = rigs.book(order)
        for well, (rig, start, end) in booked.items():
            job = rigs.jobs[well]
            assert rig in job.rigs
            assert end - start == job.days
            assert end >= max(job.earliest, rigs.available[rig] + job.days)
            assert end in foreseen
        for first, second in combinations(booked.values(), 2):
            assert first.rig != second.rig or first.end <= second.start or second.end <= first.start
        assert not list(rigs.clashes(booked))


def test_two_wells_at_once_on_one_rig_clash():
    rigs = Rigs({"A": 0}, dict.fromkeys((0, 1), Job(100, ("A",), 0)))
    booked = {0: Booking("A", 0, 100), 1: Booking("A", 99, 199)}
    assert list(rigs.clashes(booked)) == [(0, "shares A with another well")]


def test_wells_that_are_alike_have_few_opening_days_and_others_too_many():
    alike = Rigs({"A": 0}, dict.fromkeys(range(20), Job(10, ("A",), 0)))
    assert alike.opening_days(24) == set(range(10, 201, 10))
    assert Rigs({"A": 0}, {n: Job(2**n, ("A",), 0) for n in range(20)}).opening_days(24) is None
