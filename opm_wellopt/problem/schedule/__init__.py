"""When wells are drilled and how long they live: dates, periods, rigs and optional wells."""
