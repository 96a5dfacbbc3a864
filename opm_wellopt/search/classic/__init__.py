"""The dissertation's derivative-free methods: BOBYQA and a genetic algorithm."""
