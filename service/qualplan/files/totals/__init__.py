"""Totals and subtotals, known by their sums whatever they are called, and checked against them."""
