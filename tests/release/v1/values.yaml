# A parameter file as a user of the first release wrote it.
Mean-Life: 5e3
relative_error: 0.15
time_cost: 2
unit_cost: 300
time_unit: hours
formats: [pdf]
replications: 1.0e3
