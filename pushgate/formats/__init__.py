"""Files: text, pulses, spectra, setups and NetCDF."""
