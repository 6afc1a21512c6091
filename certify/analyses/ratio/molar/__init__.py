"""[molar_ratio]: the molar ratio of two series in one sample, taken at equal mass."""
