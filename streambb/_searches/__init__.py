"""The searches of a whole signal behind `best_basis`."""
