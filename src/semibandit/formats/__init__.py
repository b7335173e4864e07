"""Users' files. Each reader turns one format into `Extract`, from which a `Dataset` poses any of the problems."""
