"""The limit on the verifier's work, without which a small file could keep it busy for hours."""

from lrp.certificates.document import Rejected

# A step is one extension of a label, or one comparison of two. Other work is counted by what it takes beside that.
STEPS_PER_PYTHON_OPERATION = 300
_STEPS_FOR_ANY_INSTANCE = 5 * 10**9
_STEPS_PER_ARC = 3 * 10**4


def usual_limit(customers: int, subproblems: int) -> int:
    """The steps that are allowed unless the caller asks for more."""
    return _STEPS_FOR_ANY_INSTANCE + _STEPS_PER_ARC * subproblems * customers**2


class WorkLimit:
    """A count of the steps that one verification has taken. It is the same on every machine."""

    def __init__(self, allowed: int) -> None:
        self.allowed = allowed
        self.taken = 0

    @property
    def left(self) -> int:
        """The steps that may still be taken."""
        return self.allowed - self.taken

    def spend(self, steps: int) -> None:
        """Count some steps, and raise `Rejected` once there have been too many."""
        self.taken += steps
        if self.taken > self.allowed:
            raise Rejected(
                f"it cannot be checked within the limit of work, {self.allowed:,} steps, so nothing is certified; "
                "--work-factor raises the limit"
            )

    def spend_in_python(self, operations: int) -> None:
        """Count work that is not compiled."""
        self.spend(STEPS_PER_PYTHON_OPERATION * operations)
