"""The cbm-dashboard command. Its options are those of `streamlit run`."""

import sys

from cbm_core.ui import APP_FOLDER
from cbm_core.ui.internals.server import run


def main() -> None:
    run(APP_FOLDER / "app.py", sys.argv[1:])


if __name__ == "__main__":
    main()
