"""A solver as a command, in any language: `--solver "cmd:python examples/one_trip_each.py {instance} {seed}"`.

It reads the instance's JSON, and prints a plan's: each customer gets a trip from the first depot with room.
"""

import json
import random
import sys
from pathlib import Path

instance = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
depots = instance["depots"]
random.Random(int(sys.argv[2])).shuffle(depots)

routes = []
for customer in sorted(instance["customers"], key=lambda customer: -customer["demand"]):
    depot = next((depot for depot in depots if depot["capacity"] >= customer["demand"]), None)
    if depot is None:
        print(json.dumps({"status": "unknown"}))
        sys.exit()
    depot["capacity"] -= customer["demand"]
    routes.append({"depot": depot["id"], "vehicle": instance["vehicles"][0]["id"], "customers": [customer["id"]]})
print(json.dumps({"routes": routes}))
