"""The parts from which methods are composed. `ddbench.solvers` has them all."""
