"""One method a module. An AC method is a generator: given a start, it yields one Point an iteration."""
