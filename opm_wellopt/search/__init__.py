"""The search: `strategy` plans it as a list of stages, and `driver` runs them.

A stage is a generator. It yields the simulations that it wants, and is sent their trials. It never runs one
itself, so the driver alone spends the budget. docs/methods.md describes the stages.
"""
