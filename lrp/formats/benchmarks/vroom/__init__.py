"""The JSON of VROOM: its problems and its solutions, as far as our rules go."""
