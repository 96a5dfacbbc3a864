"""Read what earlier releases stored in an output folder. Evaluation itself knows only the present format."""
