"""``python -m echosola`` is the ``echosola`` command."""

from echosola.cli import main

if __name__ == "__main__":
    main()
