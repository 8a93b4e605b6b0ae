"""The general model: effects for every role, a map of what they leave, and own terms."""
