"""One-way roads for the lanes of a yard, made as a road engineer makes them: straight lines, joined by bends.

Some hundreds of candidate lines form a roadmap, with a bend wherever two cross. Each lane takes the cheapest way in and
out, on which a road that exists is nearly free and oncoming traffic is dear. Ways are then ripped up and laid again at
rising prices, as chip routers do (PathFinder; McMurchie and Ebeling, 1995).
"""
