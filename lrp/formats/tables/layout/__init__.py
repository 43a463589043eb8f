"""Which table is where, among the files, the sheets and the parts of a sheet."""
