"""A whole tuning: the race on some instances, and then the winner against the defaults on others."""

import dataclasses
import hashlib
import json
from typing import TYPE_CHECKING, Any

from tivc_dist.base.console import count, note
from tivc_dist.base.errors import CoverError, InputError, import_extra
from tivc_dist.base.files import remove, write_text
from tivc_dist.base.places import Place
from tivc_dist.engine.spec import Variant
from tivc_dist.lab.sweeping import effort
from tivc_dist.lab.sweeping.instances import Instance, find_instances
from tivc_dist.lab.sweeping.plan import Plan, Planned
from tivc_dist.lab.sweeping.rows import Row
from tivc_dist.lab.sweeping.sweep import Sweep, open_sweep
from tivc_dist.lab.tuning.proposals import Proposals
from tivc_dist.lab.tuning.race import Candidate, Entry, Race
from tivc_dist.lab.tuning.record import Record, read_record
from tivc_dist.lab.tuning.settings import Tuning

if TYPE_CHECKING:
    from distributed import Client


def run_tuning(tuning: Tuning, folder: Place, client: "Client | None" = None) -> tuple[Record, Variant]:
    """Returns the record of the search, and the winner."""
    import_extra("optuna", "tune", "tivc tune")
    config, defaults = tuning.config, tuning.config.variants[0]
    tested = find_instances(dataclasses.replace(config, instances=tuning.test))
    both = dataclasses.replace(config, instances=[*config.instances, *tuning.test])
    with open_sweep(both, folder, client) as sweep:
        plan = sweep.converted_plan(tuning.runs)
        searched, tested = _apart(plan, sweep.instances, tested)
        test = dataclasses.replace(plan, instances=tested, seeds=tuning.test_seeds)
        sweep.save(test)
        search = _Search(tuning, sweep, dataclasses.replace(test, instances=searched, seeds=config.seeds))
        winner = search.run()
        test = dataclasses.replace(test, variants=[defaults] if winner == defaults else [defaults, winner])
        sweep.save(test)
        write_text(folder / "best.toml", params_table(winner))
        sweep.complete(test, retry_failed=True)
    return search.record, winner


def _apart(
    plan: Plan, every: list[Instance], tested: list[Instance]
) -> tuple[list[Instance], list[Instance]]:
    """Returns the instances of the search and those of the test.

    A graph that is tested on is kept out of the search, under whatever name.
    """
    for instance in every:
        if instance.error:
            raise InputError(f"{instance.name} cannot be read: {instance.error}")
    sources = [(instance.source, instance.options) for instance in tested]
    hashes = {instance.graph_hash for instance in every if (instance.source, instance.options) in sources}
    searched = [instance for instance in plan.instances if instance.graph_hash not in hashes]
    if not searched:
        raise InputError("every instance is a test instance, so none is left for the search")
    return searched, [instance for instance in plan.instances if instance.graph_hash in hashes]


def params_table(variant: Variant) -> str:
    """Spells a solver's parameters as TOML, whose plain values are written as in JSON."""
    name = (
        variant.solver
        if variant.solver.isascii() and variant.solver.isidentifier()
        else _spelt(variant.solver)
    )
    lines = [
        f"{key if key.isascii() else _spelt(key)} = {_spelt(value)}"
        for key, value in variant.own_values.items()
    ]
    return "\n".join([f"[params.{name}]", *lines, ""])


def _spelt(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


class _Search:
    """Feeds the race's runs to a sweep. A run that the folder has already is not done again."""

    def __init__(self, tuning: Tuning, sweep: Sweep, plan: Plan) -> None:
        self.sweep, self.plan, self.defaults = sweep, plan, plan.variants[0]
        self.folder = sweep.recorder.results.path
        self.blocks = [(instance, seed) for seed in plan.seeds for instance in plan.instances]
        if tuning.runs < 2 * len(self.blocks):
            raise InputError(
                f"{count(len(plan.instances), 'instance')} with {count(len(plan.seeds), 'seed')} need runs = "
                f"{2 * len(self.blocks):,} for the defaults and one candidate. Ten times that is a good start"
            )
        ids = [run.run_id for run in plan.in_config_order()]
        self.objective = objective = tuning.objective
        defining = ids, tuning.space, tuning.seed, *[objective.name] * objective.is_effort
        key = hashlib.sha256(repr(defining).encode()).hexdigest()[:24]
        first = Candidate({name: self.defaults.own_values.get(name, 0) for name in tuning.space})
        stored = read_record(self.folder)
        fresh = Record(key, self.defaults.solver, tuning.space, [first], objective.name)
        self.record = stored if stored and stored.key == key else fresh
        proposals = Proposals(tuning.space, self.record.candidates, tuning.seed)
        self.race = Race(self.record.candidates, len(self.blocks), tuning.runs, proposals, objective)
        rows = sweep.recorder.results.rows(["run_id", "cost_target", *effort.COLUMNS])
        self._rows = {row["run_id"]: row for row in rows if row["status"] == "ok"}
        self._entries: dict[str, Entry] = {}

    def run(self) -> Variant:
        todo = self._missing(self.race.unfinished()) + self.more(1)
        self.record.save(self.folder)
        if todo:
            remove(self.folder / "best.toml")
            more = count(len(todo) + self.upcoming, "more run")
            note(f"searching with up to {more} of {self.plan.limits_in_words}")
            self.sweep.follow(self.plan, todo, self)
            self.record.save(self.folder)
        return self.defaults.with_values(self.race.winner.values)

    @property
    def upcoming(self) -> int:
        return self.race.runs_left

    def hear(self, row: Row) -> None:
        candidate, block = self._entries.pop(row["run_id"])
        if row["status"] == "ok":
            self._rows[row["run_id"]] = row = row | {"cost_target": row["target"]}
            candidate.costs[block] = self.objective.cost(row)
        elif candidate is self.race.defaults:
            raise CoverError(f"the defaults fail on {row['instance']}, seed {row['seed']}: {row['error']}")
        else:
            self.race.fail(candidate)

    def more(self, wanted: int) -> list[Planned]:
        todo: list[Planned] = []
        while entries := self.race.advance(wanted - len(todo)):
            todo += self._missing(entries)
            self.record.save(self.folder)
        return todo

    def _missing(self, entries: list[Entry]) -> list[Planned]:
        todo = []
        for candidate, block in entries:
            instance, seed = self.blocks[block]
            run = self.plan.run(instance, self.defaults.with_values(candidate.values), seed)
            row = self._rows.get(run.run_id)
            candidate.costs[block] = None if row is None else self.objective.cost(row)
            if row is None:
                self._entries[run.run_id] = candidate, block
                todo.append(run)
        return todo
