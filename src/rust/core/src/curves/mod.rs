//! Calibration curves of other shapes, and the test of whether one is needed.
