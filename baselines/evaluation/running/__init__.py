"""One agent on one mission, and the folder that it writes."""
