"""Branch-cut-and-price on a set-partitioning model. `processor.py` has the algorithm, and `tree.py` drives it.

The method follows Baldacci, Mingozzi and Wolfler Calvo (2011), and Contardo, Cordeau and Gendron (2014).
"""
