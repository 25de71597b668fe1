"""The acceptance tests of a layout, as scenarios that speak only of inputs, outputs and controls.

What a test expects comes from the control table and the rules, not from the relay logic. So the plan of a
station with a faulty group fails on that station.
"""

from .plan import AcceptancePlan, make_plan

__all__ = ["AcceptancePlan", "make_plan"]
