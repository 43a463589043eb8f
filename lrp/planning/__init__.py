"""A planner's questions, answered by solving many plain instances: scenarios, rankings, and why there is no plan."""
