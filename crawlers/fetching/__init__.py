"""Downloads of government open data: where each file is, and how to get it patiently."""

from crawlers.fetching.downloader import Download, Downloader, DownloadError, Refused

__all__ = ["Download", "DownloadError", "Downloader", "Refused"]
