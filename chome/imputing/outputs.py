"""What the impute stage writes."""

from chome.stage import Document, Output, Table

IMPUTATIONS = Table("imputations.parquet", "draw record_key", "zstd")
IMPUTATION_REPORT = Document("imputation.json", dict, release="figures")
COMPLETER = Output("imputation.npz", release="figures")
