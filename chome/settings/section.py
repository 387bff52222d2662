"""What every table of chome.toml has in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A misspelt key is an error, not a setting that is silently ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True)
