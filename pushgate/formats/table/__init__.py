"""Tables of numbers in text files, as people, spreadsheets and instruments save them.

This package finds the rows and the headings by their structure. What the columns mean is left to
the readers of pulses and spectra.
"""
