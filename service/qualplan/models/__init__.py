"""The equations of the paper in Pyomo, named and numbered as there: the reference."""
