"""What a worker runs for `checkouts.py`. Its `lrp` is the other copy, of any age, so this uses what every one has."""

from typing import Any

import lrp

_RESULT_FIELDS = ("status", "bound", "seconds", "iterations", "reason")


def answer(path: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """The result of one solve, or why there is none, in values that belong to neither copy."""
    try:
        result = lrp.solve(lrp.read(path), **arguments)
    except lrp.InputError as error:
        return {"declined": str(error)}
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}
    return {
        "result": {name: getattr(result, name) for name in _RESULT_FIELDS},
        "plan": result.plan and {"routes": [vars(route) for route in result.plan.routes]},
        "trace": [tuple(improvement) for improvement in result.trace],
    }
