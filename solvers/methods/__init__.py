"""The built-in methods. They use the public names of `ddbench.solvers` alone, as a user's do."""
