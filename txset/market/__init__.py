"""The market's records: partners, premises, orders, usage and invoices. A module for each."""
