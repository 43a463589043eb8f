"""The two-stage problem: depots are chosen once, and routes anew in each scenario.

With opening costs f, weights w, and R_s(T) for the least cost of scenario s's routes from depots among T:

    minimise  f(T) + sum of w_s R_s(T)  over the sets T that hold the required depots and keep `max_depots`

R_s never rises when a depot is added, since no depot of T has to be used. An instance without scenarios is the case
of one scenario of weight 1. The solvers below only ever see one scenario's plain instance.
"""
