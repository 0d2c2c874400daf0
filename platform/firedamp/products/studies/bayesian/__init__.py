"""The parts of the product `inversion`, imported only when it has a study to solve."""
