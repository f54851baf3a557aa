"""A plan made on reduced time, run on the whole series, and made again where that shows what was hidden."""
