"""Planners' tables: workbooks, CSV files and frames."""
