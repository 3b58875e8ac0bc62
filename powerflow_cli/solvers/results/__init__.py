"""From voltages to what is reported: outputs, flows, violations and the Solution that holds them."""
