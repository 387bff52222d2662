"""Where things are: census areas, address matching, spatial weights and rail times."""

from geography.boundaries import AREA_COLUMNS, Boundaries, is_boundary_table, read_boundaries
from geography.errors import GeographyError

__all__ = ["AREA_COLUMNS", "Boundaries", "GeographyError", "is_boundary_table", "read_boundaries"]
