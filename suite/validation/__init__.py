"""Rerunning published tables, and judging each number."""
