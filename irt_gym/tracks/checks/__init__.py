"""The one stage between what a file holds and a track. It never asks what the format was."""
