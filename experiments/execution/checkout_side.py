"""A script that solves with the copy of lrp-verify in the folder that it is given: a JSON line in, a JSON line out.

That copy may be of any age, so this uses only what `lrp` has always had.
"""

import json
import os
import queue
import sys
import threading
from typing import Any

_RESULT_FIELDS = ("status", "bound", "seconds", "iterations", "reason")


def answer(request: dict[str, Any]) -> dict[str, Any]:
    """The result of one solve, or why there is none."""
    import lrp

    try:
        result = lrp.solve(lrp.read(request["instance"]), **request["arguments"])
    except lrp.InputError as error:
        return {"declined": str(error)}
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}
    plan = None
    if result.plan is not None:
        plan = {"routes": [vars(route) for route in result.plan.routes]}
    return {"result": {name: getattr(result, name) for name in _RESULT_FIELDS}, "plan": plan, "trace": result.trace}


def serve() -> None:
    """Answer requests until the parent is gone."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # What a solver prints must not land among the answers.
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            requests.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        reply = answer(json.loads(requests.get()))
        print(json.dumps(reply, default=lambda number: number.item()), file=answers, flush=True)


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    serve()
