"""The labelled table of judgments, and its checks."""
