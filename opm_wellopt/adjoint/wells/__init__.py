"""Wells and groups: what flows through each connection, and what holds each well."""
