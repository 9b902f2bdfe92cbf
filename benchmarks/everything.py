"""All the figures of docs/performance.md in one run: `python benchmarks/everything.py`."""

import os
import platform

import daemon
import engine
import validation

if __name__ == "__main__":
    print(f"Python {platform.python_version()} on {os.cpu_count()} {platform.machine()} cores")
    for part in (validation, engine, daemon):
        print(flush=True)
        part.main()
