"""The tuned constants that steer a search, each with its reason. Lengths are in cells.

Those that belong to one published algorithm, such as Adam's rates of decay, stand beside that algorithm.
"""

# How the strategy shares out the runs
STAGE_SHARES = {"explore": 0.4, "wide": 0.15, "narrow": 0.35, "real": 0.15}
"""Of a search that moves wells. Those that it has are scaled to one."""
STEPS_TO_REFINE = 50
"""The winner has converged by then, so a larger budget goes on exploring."""
FEWEST_STEPS, FEWEST_STEPS_TO_EXPLORE = 4, 28
"""A stage's first run only repeats its start. With fewer steps to explore, one local search does better."""
DESIGNS_FOR_EXACT_STEPS = 25
"""For each realization. With that many, steps on all of them cost nothing that the search needs."""
COARSE_DESIGNS_FOR_ADAM = 50
"""With one coarse realization and fewer, the trust region does better, since its steps can grow."""
RUNS_FOR_A_PANEL_MEMBER = 18
"""Of a sampled search. Its designs are compared on a panel of realizations, which grows with the budget."""
FEWEST_ROUNDS_OF_A_BATCH = 12
"""A batch is narrowed to leave this many, since no width makes up for too few steps."""
COARSE_SHARE, MOST_COARSE_RUNS = 0.45, 600
"""Of the runs. More coarse runs than that would only fit the coarse model's errors."""
RUNS_FOR_A_CONFIRMING_RUN = 5
"""A round of correction takes three full runs in each confirming realization, and coarse ones besides."""
PLAN_SHARES = {"order": 0.1, "wells": 0.5, "plan": 0.16, "refine": 0.24}
"""Of a search for a whole development. The order comes first, since its gain hardly depends on places."""
TARGET_SCREENING_SHARE = 0.5
"""Of a search for targets. The rest improves the shapes of the best, or on a small budget confirms them."""
SURVIVORS_SHARE = 0.2
"""Of the runs of rate elimination, for moving the wells that are left."""
DESIGNS_FOR_A_FINALIST, MOST_FINALISTS = 15, 4
"""Running the best few in full seldom changes their order, so a small budget has just one."""
FIRST_CONFIRMATION = 12
"""The designs after which the leader first runs in full, in case of an interrupt. The wait then triples."""

# Local searches
NARROWING = 0.5
"""The factor on the smoothing width, and on the first step, from one local search to the next. The first
step is about that width, over which a gradient holds, and the widest is one cell."""
SEARCH_EPSILON = 1e-2
"""The faint connections of a smooth well are most of them, and take a third of a run's time."""
STEPS_IN_A_ROUND, SAMPLED_STEPS_IN_A_ROUND = 4, 2
"""Between two halvings. They take a start far enough toward its local maximum to compare it with others."""
FEWEST_RIVALS, MOST_STARTS = 4, 24
"""The searches that exploring keeps under way, and those with which it begins unless a batch is wider."""
PATIENCE = 3
"""Steps, or rounds, in a row without a notable gain, after which a search has converged."""
IDLE_ROUNDS = 2
"""The same for a single search, whose rounds bring no new places."""
NOTABLE_GAIN = 5e-4
"""As a share of NPV. Flow's choice of time steps makes changes of about this size."""
MOST_SAMPLED_STEPS = 40
"""In one stage. Further runs go on more realizations for each step."""
SAME_PLACE = 3.0
"""Designs that are closer than this in every variable are on the same local maximum."""
WIDE_PROBE = 4.0
"""Of a control's ten units. Events such as a shut-in make NPV a sawtooth, and this sees past its teeth."""
