"""Between the scaled vectors that methods work on and drillable designs, gradients included.

`Space` maps a vector to a design, and `Repair` moves it until it can be drilled. `Objective` is all that a
method sees: NPV and its gradient over that space, and the budget to pay for them.
"""
