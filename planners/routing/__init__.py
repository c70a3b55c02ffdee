"""Routes through a whole yard, whose cost is shared by all its stalls.

Parked vehicles are priced, not avoided: a route is the cheapest way out, and the stalls that it sweeps are its clause.

Everything here runs outwards, from the stall to the street, with the heading pointing the way of travel. A vehicle
that parks is therefore the same problem with its body turned round.
"""
