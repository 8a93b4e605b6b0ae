"""Tables and figures worked out from the record of a fit."""
