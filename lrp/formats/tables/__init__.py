"""Instances and plans as tables: workbooks, CSV files and frames.

`instance.parse` has the steps of reading: `layout` finds the tables, `sections` and `matrices` read them, and
`quantities` brings their numbers into the same units. Each step adds what the user must hear to a `Findings`. What
words mean is in `vocabulary`, as data. Text that qualifies a number in use is understood there, or else refused.
"""
