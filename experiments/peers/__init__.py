"""Other people's solvers, behind our solver protocol. Each library is an optional extra."""
