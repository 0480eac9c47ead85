"""From records to a panel: tables joined, and each series put on its calendar."""
