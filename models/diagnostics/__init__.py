"""Description and tests of series and residuals."""
