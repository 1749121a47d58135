"""The parameters of `auto` that users can set. They change how fast it improves, and never what is true."""

from dataclasses import dataclass
from typing import Any

from tivc_dist.base.params import Params, param


@dataclass(frozen=True)
class AutoParams(Params):
    proving: float = param(1.0, 0, 100, "factor on the time that goes into the lower bound")
    table_megabytes: int = param(256, 1, 256, "MiB for the tables of bucket elimination, on each thread")

    def stored(self) -> dict[str, Any]:
        """Defaults are left out, so that the ids of stored runs of `auto`, which hash this, stay the same."""
        return {
            field.name: self.settings[field.name]
            for field in self.settable()
            if self.settings[field.name] != field.default
        }
