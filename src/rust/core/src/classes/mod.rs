//! Forecasts of several classes.
