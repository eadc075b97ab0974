"""File formats, and the code books of the agencies whose tables mean nothing without one."""
