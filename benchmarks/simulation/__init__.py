"""How the methods behave on simulated series, where the truth is known."""
