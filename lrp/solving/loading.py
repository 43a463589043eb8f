"""What surrounds the loading of a built-in solver.

A user's solver may call one of ours. Its process then sets `while_loading`, to stop its clock while ours compiles.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

while_loading: Callable[[], AbstractContextManager[None]] = nullcontext
