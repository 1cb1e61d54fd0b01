"""Metrics, experiments and reports. Experiments are driven by config: see `polsoil evaluate --help`."""

from polsoil.evaluate.metrics import bias, correlation, coverage, rmse, rmse_interval, unbiased_rmse

__all__ = ["bias", "correlation", "coverage", "rmse", "rmse_interval", "unbiased_rmse"]
