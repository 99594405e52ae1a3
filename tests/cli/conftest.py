import pytest

from migcore.cli import main


@pytest.fixture
def run(capsys):
    """Run the command line, and give its exit status, output and messages."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
