"""A Network as the methods see it: nodes, admittances, roles and equations."""
