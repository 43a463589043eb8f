"""Users' solvers: Python functions and commands, each in a process of its own."""
