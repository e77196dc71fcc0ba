"""HTTP itself: connections, bodies, admission and errors."""
