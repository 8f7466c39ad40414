"""How many trackers a mission needs, and from which docks."""
