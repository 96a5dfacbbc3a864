"""Wells and groups: the flow through each connection, and the control that each well is on."""
