"""The command line. A command's module is imported only when it is called for."""

import logging
import os
import signal
import sys
from collections.abc import Sequence
from importlib import metadata

from cyclopts import App, CycloptsError, UnusedCliTokensError

from ...tasks.errors import DISK_FULL, RunFailed, UserError
from ..engines.environment import collect_garbage_seldom, limit_threads
from .terminal import TerminalHandler, say

COMMANDS = {
    "demo": "Forecast the bundled example, end to end.",
    "run": "Forecast the series in a file, URL or database, and write the report.",
    "check": "Show how a file is read.",
    "init": "Write a config file for an input, with the guesses pinned.",
    "fit": "Fit one model to one series.",
    "compare": "Compare forecasts that you already have.",
    "models": "List the models.",
    "runs": "List the runs in the store.",
    "export": "Print a table of a run as CSV.",
    "sql": "Query the store.",
    "report": "Rebuild the report of a stored run.",
    "deliver": "Deliver a stored run's forecasts.",
    "revise": "Apply overrides or scenarios to a stored run, without fitting again.",
    "repeat": "Run again from a stored run's observations and settings.",
    "prune": "Remove old runs, after showing which.",
    "serve": "Serve the Prefect UI, the deployments and the monthly schedule.",
}


def build_app() -> App:
    app = App(
        name="prever",
        help="From a file of time series to backtested forecasts and a report.",
        version=lambda: metadata.version("prever"),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for position, (name, summary) in enumerate(COMMANDS.items()):
        app.command(f"{__name__}.{name}:{name}", name=name, help=summary, sort_key=position)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 2 for a mistake that the user can put right, 1 for a failed run."""
    limit_threads()
    collect_garbage_seldom()
    handler = TerminalHandler()
    logging.getLogger("prever").addHandler(handler)
    try:
        status = build_app()(arguments, exit_on_error=False, print_error=False)
        sys.stdout.flush()
    except UnusedCliTokensError as error:
        extra = " ".join(error.unused_tokens or [])
        say(
            f"Error: Did not expect {extra}. Put a glob, a query or a name with spaces in quotes.",
            "red",
        )
        return 2
    except CycloptsError as error:
        say(f"Error: {error} See `prever --help`.", "red")
        return 2
    except UserError as error:
        say(f"Error: {error}", "red")
        return 2
    except RunFailed as error:
        say(f"Error: {error}", "red")
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        say("Error: The disk is full. Free some space.", "red")
        return 1
    except KeyboardInterrupt:
        say("Interrupted.")
        return 128 + signal.SIGINT
    finally:
        logging.getLogger("prever").removeHandler(handler)
    return status if isinstance(status, int) else 0
