"""Joins the rest: from a study to designs, simulations and an answer."""
