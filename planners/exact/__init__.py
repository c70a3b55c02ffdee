"""An oracle that gives a manoeuvre or a proof, for a rigid vehicle that may change gear as often as it likes.

Such a vehicle can follow any sliding motion of its rectangle that has room to spare (Laumond, Jacobs, Taïx and Murray,
1994). So the question is whether the rectangle can slide out, and one subdivision of its poses answers that both ways
(Wang, Chiang and Yap, 2013).
"""
