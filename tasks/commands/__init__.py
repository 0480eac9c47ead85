"""The work behind `prever fit` and `prever compare`."""
