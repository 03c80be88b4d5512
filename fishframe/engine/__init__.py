"""Models with hidden states, written as their equations. Nothing here knows of fish.

A model is a sum of *terms*, each one formula in numpy that applies to many rows. The engine finds
all the derivatives, and integrates out the states u by Laplace's approximation:

    L(parameters) = J(u*) + ln det H / 2 - d ln(2 pi) / 2

J is the joint negative log density, u* its minimum over the d states, and H its Hessian there.

    unknowns, terms         what a model is written in
    formulas/               from numpy to programs for the derivatives, and their interpreter
    joint, band, mode       J on all rows, its Hessian, and its minimum
    sites, tilted           expectation propagation, for noise that is not Gaussian
    one_step                each observation, given all before it
"""
