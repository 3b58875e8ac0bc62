"""From a Network to its Solution: the circuit's equations, the methods, the search around them, the results."""
