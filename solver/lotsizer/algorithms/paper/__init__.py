"""The dynamic programme of Seo & Lee (2014), section 5.

Start at `recurrence`, which chains the blocks of periods. `kernels` computes the cost C(s,t) of one block, and
`counting` counts the states and transitions without solving anything.
"""
