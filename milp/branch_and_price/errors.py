"""The one way in which a step of the proof can fail."""


class Unfinished(Exception):
    """Time, room or precision ran out, so nothing follows about what the step did not see."""
