"""Programmes against brute force, the remedies where there is none, and leaving wells out."""

import random
import re
from dataclasses import replace
from datetime import date, timedelta
from itertools import permutations, product

import pytest
from models import NEW, write_study

import opm_wellopt
from opm_wellopt import InputError
from opm_wellopt.problem.problem import Problem
from opm_wellopt.problem.schedule.rig_jobs import Job
from opm_wellopt.problem.schedule.rigs import Rigs
from opm_wellopt.search.choices.drilling_order import DrillingOrder

START = date(2030, 1, 1)


def drawn(rng, wells, fixed_share=0.4):
    available = {name: rng.choice([0, 0, 2, 5]) for name in "CAB"[: rng.randint(1, 3)]}
    jobs = {}
    for well in range(wells):
        days, is_fixed = rng.randint(1, 7), rng.random() < fixed_share
        rigs = (rng.choice(list(available)),) if rng.random() < 0.35 else tuple(available)
        earliest = days + rng.randint(0, 12) if is_fixed or rng.random() < 0.3 else 0
        jobs[well] = Job(days, rigs, earliest, is_fixed)
    return Rigs(available, jobs, rng.randint(8, 20))


def has_programme(rigs):
    """Tries every choice of rigs, and every order on each."""

    def fits(day, jobs):
        for job in jobs:
            day = max(day + job.days, job.earliest)
            if day > (job.earliest if job.is_fixed else rigs.last_day):
                return False
        return True

    jobs = list(rigs.jobs.values())
    return any(
        all(
            any(fits(day, order) for order in permutations(j for j, r in zip(jobs, choice) if r == rig))  # noqa: B905
            for rig, day in rigs.available.items()
        )
        for choice in product(*(job.rigs for job in jobs))
    )


def keeps_rules(rigs, booked):
    in_time = all(booked[n].end <= rigs.last_day for n in rigs.ordered_wells)
    lasts = all(booked[n].end - booked[n].start == job.days for n, job in rigs.jobs.items())
    return in_time and lasts and not list(rigs.clashes(booked))


def test_a_programme_is_found_whenever_there_is_one_and_otherwise_shows_a_remedy(capfd):
    rng, rescued, refused = random.Random(1), 0, 0
    for _ in range(1000):
        rigs = drawn(rng, rng.randint(2, 6))
        booked, greedy = rigs.programme, rigs.book_greedily(rigs.jobs)
        assert keeps_rules(rigs, booked) == has_programme(rigs), rigs
        if keeps_rules(rigs, greedy):
            assert booked == greedy  # stored searches began from it
        elif keeps_rules(rigs, booked):
            rescued += 1
        else:
            refused += 1
            jobs = {n: replace(j, earliest=booked[n].end) if j.is_fixed else j for n, j in rigs.jobs.items()}
            mended = Rigs(rigs.available, jobs, max(rigs.last_day, rigs.last_opening()))
            assert keeps_rules(mended, mended.programme), rigs
    assert min(rescued, refused) > 20
    assert capfd.readouterr().out == ""  # the solver must not write into the output of --json


def planted(rng, wells_on_each=10, slack=10):
    """Four rigs that are busy almost throughout, in a programme that the shuffled list of wells hides."""
    available, jobs, last_day = {"A": 0, "B": 0, "C": 40, "D": 100}, [], 0
    for rig, day in available.items():
        for _ in range(wells_on_each):
            days, kind = rng.randint(20, 90), rng.random()
            day += days
            earliest = day if kind < 0.3 else day - rng.randint(0, 100) if kind < 0.5 else 0
            jobs.append(Job(days, (rig,) if rng.random() < 0.3 else tuple(available), earliest, kind < 0.3))
        last_day = max(last_day, day + slack)
    rng.shuffle(jobs)
    return Rigs(available, dict(enumerate(jobs)), last_day)


def test_forty_wells_on_four_busy_rigs_get_their_programme():
    rigs = planted(random.Random(0))
    assert not keeps_rules(rigs, rigs.book_greedily(rigs.jobs))
    assert keeps_rules(rigs, rigs.programme)


def test_leaving_wells_out_delays_no_other_and_a_programme_is_its_own_order():
    rng, anomalies = random.Random(2), 0
    for _ in range(300):
        rigs = replace(drawn(rng, 7, fixed_share=0.1), last_day=1000)
        booked = rigs.rebook(rigs.programme, rng.sample(list(rigs.jobs), 7))
        while booked and not list(rigs.clashes(rigs.programme)):
            order = rigs.order(booked)
            assert rigs.rebook(booked, order) == booked
            order.remove(rng.choice(order))
            fewer = rigs.rebook(booked, order)
            assert sorted(fewer) == sorted(order)
            assert not list(rigs.clashes(fewer))
            assert all(fewer[n].end <= booked[n].end for n in order)
            anomalies += any(booking.end > booked[n].end for n, booking in rigs.book(order).items())
            booked = fewer
    assert anomalies > 5  # booking anew would have delayed a well


def study_of(folder, wells, **tables):
    wells = [NEW | {"name": f"W{n}", "cell": [n, 5], "vary": []} | well for n, well in enumerate(wells, 1)]
    return write_study(folder, wells, rigs=[{"name": "WEST"}, {"name": "EAST"}], **tables)


def problem_of(*args, **tables):
    return Problem.of(opm_wellopt.load_study(study_of(*args, **tables)))


def test_fixed_dates_get_the_rigs_that_keep_them(tmp_path):
    wells = [
        {"drill_days": d, "open_date": START + timedelta(end)} for d, end in ((40, 40), (50, 70), (50, 100))
    ]
    problem = problem_of(tmp_path, [*wells[:2], wells[2] | {"rig": "EAST"}])
    assert [(well.rig, well.open_day) for well in problem.start] == [
        ("EAST", 40),
        ("WEST", 70),
        ("EAST", 100),
    ]


def test_a_listed_order_that_ends_too_late_gives_way_to_one_that_fits_and_says_so(tmp_path):
    problem = problem_of(tmp_path, [{"drill_days": days} for days in (300, 300, 600)])
    assert [well.open_day for well in problem.start] == [300, 600, 600]
    assert problem.is_feasible(problem.start)
    assert problem.plan.in_order(problem.start, problem.plan.order(problem.start)) == problem.start
    assert any("The start drills them in this order" in warning for warning in problem.warnings)


def test_a_well_cannot_open_on_the_day_on_which_the_forecast_ends(tmp_path):
    assert problem_of(tmp_path, [{"drill_days": 729}]).start[0].open_day == 729
    with pytest.raises(InputError, match=r"Give a later end_date under \[schedule\], such as 2032-01-02"):
        problem_of(tmp_path, [{"drill_days": 730}])


def test_the_dates_that_the_errors_name_give_a_programme(tmp_path):
    wells = [{"drill_days": 400, "open_date": START + timedelta(400)} for _ in range(3)] + [
        {"drill_days": 500}
    ]
    with pytest.raises(InputError) as raised:
        problem_of(tmp_path, wells)
    late, ordered = raised.value.problems
    moved, end = map(date.fromisoformat, re.search(r"W3.*Move that to (\S+) and .* as (\S+),", late).groups())
    assert (moved, end) == (START + timedelta(800), START + timedelta(901))
    assert f"such as {end}" in ordered
    wells[2]["open_date"] = moved
    problem = problem_of(tmp_path, wells, schedule={"end_date": end})
    assert problem.is_feasible(problem.start)


def test_no_drop_in_the_plan_search_delays_a_well(tmp_path):
    """Booked anew without W1, W2 would take the rig to which W3 is tied."""
    wells = [{"drill_days": 10, "optional": True}, {"drill_days": 100}, {"drill_days": 50, "rig": "WEST"}]
    problem = problem_of(tmp_path, [*wells, {"open_date": START, "optional": True}])
    start = problem.start
    changes = DrillingOrder(problem, start, may_drop=True).changes(start)
    days = [[well.open_day for well in design] for design, is_plain in changes if is_plain]
    assert [each for each in days if None in each] == [[None, 100, 50, 0], [10, 100, 60, None]]
    without = [[well.open_day for well in design] for design in problem.without_each(start).values()]
    assert without == [[None, 100, 60, 0], [10, None, 60, 0], [10, 100, None, 0], [10, 100, 60, None]]
