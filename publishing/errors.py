"""The one error that building a site raises."""


class ReleaseError(ValueError):
    """A folder is not a release that this version can publish."""
