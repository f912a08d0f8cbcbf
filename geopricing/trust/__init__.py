"""How far to trust a set of prices: `assess` on the same consumers, `validate` on others."""

from geopricing.trust.assessment import Assessment, assess
from geopricing.trust.validation import Validation, validate

__all__ = ["Assessment", "Validation", "assess", "validate"]
