"""From formulas in numpy to their derivatives, in the order of the work.

tracing, functions   record what numpy is asked to do with the unknowns
blocks               cut that down to the formula of one row, and a table of its inputs
graph                differentiate that formula, which gives more formulas
programs             the derivatives that the engine needs, as lists of instructions
interpreter          run instructions over many rows
"""
