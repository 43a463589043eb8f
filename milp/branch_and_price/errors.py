"""The ways in which a step of the proof can fail."""


class Unfinished(Exception):
    """Time, room or precision ran out, so nothing follows about what the step did not see."""


class StartAgain(Exception):
    """An earlier step may have lost a plan. The policy will not repeat that step, and the tree starts from the root."""
