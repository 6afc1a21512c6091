"""What the analyses of mass spectra share: the fitted line shape, and the search for faults."""
