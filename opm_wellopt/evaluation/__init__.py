"""The value of a design: within the budget, at a chosen fidelity, and never simulated twice.

`Evaluator` turns a request into runs and a trial. `Budget` counts those runs, `calibration` finds the
cheapest fidelity that can be trusted, and `resuming` has the rules for going on in an output folder.
"""
