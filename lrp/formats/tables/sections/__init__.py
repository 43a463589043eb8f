"""The depots, the customers and the vehicles, from columns to records. `reading` has the steps."""
