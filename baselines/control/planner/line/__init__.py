"""The route search for trackers on a line."""
