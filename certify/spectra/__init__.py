"""From a study's MALDI-TOF spectra to the area of each oligomer, for all analyses that need it."""
