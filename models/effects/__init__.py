"""What the calendar, events and regressors do to a series, estimated once for all models."""
