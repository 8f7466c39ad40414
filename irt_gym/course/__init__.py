"""Forecasting a target from an earlier run of its course and its progress so far."""

from irt_gym.course.forecaster import CourseForecaster

__all__ = ["CourseForecaster"]
