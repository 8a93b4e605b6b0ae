"""The guesses at what the rows, columns and codes of a table of judgments mean.

`plan.plan_of` runs the steps in order. Each obeys what the user said (`Wishes`), and writes what
it decided in a `Log`: a note where the file leaves no real choice, and otherwise a doubt, which
names the option that settles it. Where no reading is the likely one, it asks by an `InputError`.
"""
