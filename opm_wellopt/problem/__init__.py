"""A study resolved against its realizations: which wells there are, what may change, and what is allowed.

`Problem` is the whole. A `WellSpec` is what stays the same about a well, and a `Design` is one choice for
all of them. Nothing here runs a forecast.
"""
