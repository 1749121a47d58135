"""Automatic configuration: Optuna proposes parameters, and a sweep tries them."""
