"""The SCHEDULE section: its report steps, and which wells and connections each event is about."""
