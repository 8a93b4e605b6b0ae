"""Three-way metric unfolding (DeSarbo and Carroll, 1985)."""
