"""One run of Flow on a worker: what it is given, what it does, and what it returns.

Nothing here knows of designs, prices of wells or budgets. A worker may be on another machine.
"""
