"""The certifying run: a second proof of a known result, made only of steps that `lrp.certificates` can check."""
