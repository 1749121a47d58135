"""Compiles the kernels while the wheel is built, on all cores, so that the first run need not.

The code is for the processor and the Python of the build, and others compile what they reach. So a failure
here costs only time, and does not stop the build. TIVC_PRECOMPILE=0 skips it.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PARTS = (
    "weighing",
    "reducing",
    "racing",
    "proving",
    "searching",
    "reading",
    "cliques",
    "budgets",
    "everything",
)
"""Functions of `tivc_dist/lab/warm.py`. The last finds whatever the others have missed."""
_SECONDS = 300
_SKIPPED = os.environ.get("TIVC_PRECOMPILE") == "0"


class Precompile(BuildHookInterface):
    def dependencies(self) -> list[str]:
        """Returns what the kernels import, in the versions that the package asks for."""
        reading = ("backports.zstd", "isal", "pyarrow", "webencodings", "xopen", "zlib-ng")
        wanted = () if _SKIPPED else ("numba", "platformdirs", "psutil", "scipy", *reading)
        return [entry for entry in self.metadata.core.dependencies if entry.startswith(wanted)]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._cache = Path(tempfile.mkdtemp(prefix="tivc-build-"))
        if _SKIPPED:
            return
        # A kernel is filed under a hash of its source, so an edit during the build would make it useless.
        compiled = None
        while compiled != (compiled := self._sources()):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(self._compile, _PARTS))
        for file in self._cache.glob("kernels/*/*.code"):
            build_data["force_include"][str(file)] = f"tivc_dist_kernels/{file.parent.name}/{file.name}"
            # Machine code makes the wheel one for this Python and this platform, and its tag has to say so.
            build_data.update(pure_python=False, infer_tag=True)

    def _sources(self) -> dict[Path, bytes]:
        return {path: path.read_bytes() for path in Path(self.root, "tivc_dist").rglob("*.py")}

    def _compile(self, part: str) -> None:
        command = [sys.executable, "-B", "-c", f"from tivc_dist.lab import warm; warm.{part}()"]
        env = os.environ | {"TIVC_CACHE_DIR": str(self._cache), "OPENBLAS_NUM_THREADS": "1"}
        try:
            subprocess.run(command, cwd=self.root, env=env, check=True, timeout=_SECONDS)
        except (OSError, subprocess.SubprocessError) as error:
            self.app.display_warning(f"some kernels will be compiled at their first use: {error}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._cache, ignore_errors=True)
