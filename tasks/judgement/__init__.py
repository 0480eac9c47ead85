"""Judgement on top of the statistical forecast. It works on tables alone, so on stored runs too."""
