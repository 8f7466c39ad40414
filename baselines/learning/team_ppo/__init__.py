"""Training the team network. Unlike flying it, this needs torch."""
