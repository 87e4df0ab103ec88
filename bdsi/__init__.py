"""Bayesian dynamical system identification."""
