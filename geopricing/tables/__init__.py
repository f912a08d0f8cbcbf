"""Files to markets. Only `read_market` is public."""

from geopricing.tables.names import resolve_item
from geopricing.tables.options import ReadOptions
from geopricing.tables.survey import Survey, read_market, read_survey

__all__ = ["ReadOptions", "Survey", "read_market", "read_survey", "resolve_item"]
