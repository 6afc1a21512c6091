"""The repeat unit and the oligomer series in spectra of unknown chemistry."""
