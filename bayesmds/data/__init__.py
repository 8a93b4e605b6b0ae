"""Files and frames in, validated labelled data out."""
