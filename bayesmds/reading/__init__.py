"""Files and frames in, labelled judgments out, with an account of what was decided."""
