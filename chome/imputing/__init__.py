"""What lies between the store's records and the imputation: what applies to each, stored draws, and the report."""

from chome.imputing.versions import imputed_versions, predicted_versions

__all__ = ["imputed_versions", "predicted_versions"]
