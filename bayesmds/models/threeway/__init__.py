"""The predictor that the 1985, 1987 and 1991 families share, and all that follows from it.

Inside this package the three ways of the data are "slice", "row" and "column", whatever a
family calls them. Columns are the things judged; rows are ideal points or vectors.
"""
