import pytest

from prever.flows.cli import main


@pytest.fixture
def prever(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in an empty folder. Gives status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command
