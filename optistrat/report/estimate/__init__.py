"""An estimate as files: the model and its histograms."""
