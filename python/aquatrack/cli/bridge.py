"""The Fiji plugin starts its backend as `python -m aquatrack.cli.bridge`."""

from aquatrack.fiji.bridge.server import main

if __name__ == "__main__":
    main()
