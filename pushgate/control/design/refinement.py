def correct(*a):
    return False


def with_spectra(g, *a):
    return g
