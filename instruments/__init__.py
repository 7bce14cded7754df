"""Roles, drivers, their links, and the simulator behind those links."""
