"""Speed, memory and safety measurements. Each part yields its result lines: see scripts/benchmark.py."""
