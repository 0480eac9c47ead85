"""`prever serve` in a folder, with a password."""

from operating import (
    CHEAP,
    PATIENCE,
    Api,
    free_port,
    is_gone,
    isolated,
    started,
    wait_for,
    write_sales,
)

from prever.tasks.store import Store

USER, PASSWORD = "planner", "for the tests"


class Service:
    def __init__(self, folder, stack):
        self.folder, self._stack, self.port = folder, stack, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.api = Api(f"{self.url}/api", (USER, PASSWORD))
        self.store, self.log = Store(folder / "data" / "store"), folder / "log"
        self.log.touch()
        write_sales(folder / "sales.csv")

    def start(self, *flags, source="sales.csv", **variables):
        before = self.log.read_text().count("Serving on")
        secret = {"PREFECT_SERVER_API_AUTH_STRING": f"{USER}:{PASSWORD}"}
        command = ["prever", "serve", source, "--port", self.port, *CHEAP, *flags]
        self.process = self._stack.enter_context(
            started(
                *command,
                log=self.log,
                cwd=self.folder,
                env=isolated(self.folder / "home", **secret, **variables),
            )
        )
        wait_for(lambda: self.log.read_text().count("Serving on") > before or is_gone(self.process))
        assert not is_gone(self.process), self.log.read_text()

    def kill(self):
        """kill -9 of the service alone. What it started must end by itself."""
        members = self.process.children(recursive=True)
        self.process.kill()
        self.process.wait()
        wait_for(lambda: all(map(is_gone, members)))

    def stop(self):
        members = self.process.children(recursive=True)
        self.process.terminate()
        assert self.process.wait(PATIENCE) == 0
        wait_for(lambda: all(map(is_gone, members)))
