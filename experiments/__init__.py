"""Running solvers against each other. The public surface is the commands: compare, gate, hunt, paper and bench."""

__all__: list[str] = []
