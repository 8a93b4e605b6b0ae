"""`Unfolding` and its parts, of which the three families in `classic` are other settings.

Inside this package the three ways of the data are "slice", "row" and "column", whatever a
family calls them. Columns are the things judged; rows are ideal points or vectors.
"""
