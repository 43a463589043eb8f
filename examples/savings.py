"""Clarke and Wright's savings heuristic for the CVRP. Usage: savings.py INSTANCE.vrp SOLUTION.sol"""

import math
import re
import sys
from itertools import pairwise, permutations
from pathlib import Path

print("Savings 1.0: reading", sys.argv[1])
head, coordinates, demands = re.split(r"(?:NODE_COORD|DEMAND|DEPOT)_SECTION", Path(sys.argv[1]).read_text())[:3]
capacity = int(re.findall(r"CAPACITY\s*:\s*(\d+)", head)[0])
points = [[float(word) for word in line.split()[1:]] for line in coordinates.strip().splitlines()]
demand = [int(line.split()[1]) for line in demands.strip().splitlines()]
distance = [[int(math.dist(start, end) + 0.5) for end in points] for start in points]

# Node 0 is the depot. Each customer starts on a route of its own; the pairs that save most are joined first.
routes = [[customer] for customer in range(1, len(points))]
savings = {(i, j): distance[i][0] + distance[0][j] - distance[i][j] for i, j in permutations(range(1, len(points)), 2)}
for i, j in sorted(savings, key=savings.get, reverse=True):
    first = next((route for route in routes if i in (route[0], route[-1])), None)
    second = next((route for route in routes if j in (route[0], route[-1])), None)
    if first and second and first != second and sum(demand[stop] for stop in first + second) <= capacity:
        routes = [route for route in routes if route not in (first, second)]
        routes.append((first if first[-1] == i else first[::-1]) + (second if second[0] == j else second[::-1]))

cost = sum(distance[start][end] for route in routes for start, end in pairwise([0, *route, 0]))
lines = [f"Route #{number}: {' '.join(map(str, route))}" for number, route in enumerate(routes, 1)]
Path(sys.argv[2]).write_text("\n".join([*lines, f"Cost {cost}", ""]))
