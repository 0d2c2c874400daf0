"""The files of a Bayesian study."""
