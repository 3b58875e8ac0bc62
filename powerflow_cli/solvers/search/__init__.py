"""What surrounds a method: iteration, reactive limits, starts, false roots, continuation and diagnosis."""
