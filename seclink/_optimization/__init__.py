"""Choosing a design: the problem, two ways to solve it, and what is reported."""
