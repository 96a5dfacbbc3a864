from .placement import run_gradient as run_auto
