"""Life distributions, censored information, order statistics, fitting and seeded simulation."""
