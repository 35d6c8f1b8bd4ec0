"""The archive, annealing, NSGA-II and the exact solvers, behind one interface."""
