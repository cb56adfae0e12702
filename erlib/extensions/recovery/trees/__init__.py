"""Recover a tree from the resistances among some of its nodes, such as its leaves.

`solver` states the problem and the steps, so start there. `tree` holds the form of a tree that the
steps share, `neighbour_joining` finds its shape, `lengths` fits its edges, and `merging` removes
those of no length. `tree_fit` is the result, `splits` compares it with a true tree, and `layout`
places it for a picture. `four_point` tells quickly whether values can be a tree's at all.
"""
