"""From key columns to a hierarchy: its nodes, their histories, and the rules for ragged panels."""
