"""Whether the data support a map, judged on answers that were held out."""
