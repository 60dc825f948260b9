"""Runs statements in DuckDB or Kuzu, in memory, and times them.

Usage: driver.py duckdb|kuzu THREADS MEMORY_BYTES

Each line of standard input is a request, {"statement": ..., "seconds": ...}.
Each gets one line in reply, with "seconds" and one of "rows", "capped" or "error".
"""

import json
import sys
import threading
import time
from collections.abc import Iterable
from typing import Literal, Protocol

Rows = Iterable[Iterable[object]]


class Capped(Exception):
    """A statement reached its limit of time or of memory."""

    def __init__(self, limit: Literal["time", "memory"]) -> None:
        self.limit = limit


class Engine(Protocol):
    def run(self, statement: str, seconds: float) -> Rows: ...


class DuckDb:
    def __init__(self, threads: int, memory: int) -> None:
        import duckdb

        # With no folder for temporary files, the memory limit cannot be dodged on disk.
        self.connection = duckdb.connect(
            config={"threads": threads, "memory_limit": f"{memory}B", "temp_directory": ""}
        )
        self.connection.execute("SET enable_progress_bar = false")
        self.deadline = float("inf")
        threading.Thread(target=self.watch, daemon=True).start()

    def watch(self) -> None:
        while True:
            time.sleep(0.05)
            if time.monotonic() > self.deadline:
                self.connection.interrupt()

    def run(self, statement: str, seconds: float) -> Rows:
        import duckdb

        self.deadline = time.monotonic() + seconds
        try:
            return self.connection.execute(statement).fetchall()
        except duckdb.InterruptException as error:
            raise Capped("time") from error
        except duckdb.OutOfMemoryException as error:
            raise Capped("memory") from error
        finally:
            self.deadline = float("inf")


class Kuzu:
    def __init__(self, threads: int, memory: int) -> None:
        import kuzu

        database = kuzu.Database(buffer_pool_size=memory, max_num_threads=threads)
        self.connection = kuzu.Connection(database, num_threads=threads)

    def run(self, statement: str, seconds: float) -> Rows:
        self.connection.set_query_timeout(round(seconds * 1000))
        try:
            result = self.connection.execute(statement)
        except RuntimeError as error:
            if "Interrupted" in str(error):
                raise Capped("time") from error
            if "Buffer manager" in str(error):
                raise Capped("memory") from error
            raise
        return (result[-1] if isinstance(result, list) else result).get_all()


def cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def answer(engine: Engine, statement: str, seconds: float) -> dict[str, object]:
    start = time.perf_counter()
    try:
        rows = engine.run(statement, seconds)
    except Capped as capped:
        return {"seconds": time.perf_counter() - start, "capped": capped.limit}
    except Exception as error:  # noqa: BLE001 - the caller reports it, whatever it is
        return {"seconds": time.perf_counter() - start, "error": str(error)}
    elapsed = time.perf_counter() - start
    return {"seconds": elapsed, "rows": [[cell(value) for value in row] for row in rows]}


def main() -> None:
    name, threads, memory = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    engine: Engine = DuckDb(threads, memory) if name == "duckdb" else Kuzu(threads, memory)
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(answer(engine, request["statement"], request["seconds"])), flush=True)


if __name__ == "__main__":
    main()
