"""The three DeSarbo families, each a setting of the unfolding model's parts."""
