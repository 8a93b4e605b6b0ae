"""`analyse`: the candidates for each kind of data, and the choice among them."""
