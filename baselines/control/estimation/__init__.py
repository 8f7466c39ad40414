"""What an agent makes of its observations: a `Forecast` of the targets, and filters for its own trackers."""

from baselines.control.estimation.forecasts import Arc, Forecast, KnownFuture, Preview, Swing, forecast_for

__all__ = ["Arc", "Forecast", "KnownFuture", "Preview", "Swing", "forecast_for"]
