"""The model of a campaign's whole spectra: the source, and what each night does to it."""
