"""One file for each family of formats. Each reader takes a path and returns its spectra."""
