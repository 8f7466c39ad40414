"""Speed and memory measurements. Each module has `run()`, which returns its result lines."""
