"""The calibration of the mass axis on which a study's spectra are read."""
