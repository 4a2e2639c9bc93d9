"""Where downloads and look-ups are kept."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    """`$DRGENOMICS_CACHE`, or else the user's own cache."""
    return Path(os.environ.get("DRGENOMICS_CACHE") or user_cache_path("drgenomics")).expanduser()
