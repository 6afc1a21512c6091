"""[blend]: the bias with mass, from mixtures of two polymers with the same end groups."""
