"""Answers that a person can read: short formulas, poles, and responses."""
