"""Optimizers that are asked for a vector and told its value, and the stages that step them. All maximize."""
