"""From written dates to instants, and from instants to a frequency."""
