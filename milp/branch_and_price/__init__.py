"""Branch, cut and price on a set-partitioning model. Start at `tree.py`, which is the algorithm.

The method follows Baldacci, Mingozzi and Wolfler Calvo (2011), and Contardo, Cordeau and Gendron (2014).
"""
