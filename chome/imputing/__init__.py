"""What lies between the store's records and the imputation: what applies to each, stored draws, and the report."""

from chome.moved import on_first_use

__all__ = ["imputed_versions", "predicted_versions"]
__getattr__ = on_first_use(imputed_versions="imputing.versions", predicted_versions="imputing.versions")
