"""Tracking results over time: the gate, and asv."""
