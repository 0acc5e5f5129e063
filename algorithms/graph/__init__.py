"""A method as a graph of fitted stages, and the code that computes one."""
