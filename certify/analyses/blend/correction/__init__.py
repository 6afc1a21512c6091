"""[correction]: a known response, applied to the spectra of one polymer."""
