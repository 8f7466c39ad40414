import os

# Set before NumPy, torch or Matplotlib load: tests run side by side, and open no window.
os.environ["OMP_NUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "Agg"
