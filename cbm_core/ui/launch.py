"""The cbm-dashboard command. Its options are those of `streamlit run`."""

import sys

from streamlit.web import cli

from cbm_core.ui import APP_FOLDER


def main() -> None:
    cli.main(["run", str(APP_FOLDER / "app.py"), *sys.argv[1:]], prog_name="streamlit")


if __name__ == "__main__":
    main()
