"""Runs a script against a stand-in for bfrt_python and the driver behind it.

Usage: standin.py CHIP SCRIPT BFRT_JSON [FIXED_SCHEMA...]

CHIP is tf1 or tf2. It runs a set-up script twice, as a user might, and prints
the state that it leaves, as JSON. Without the fixed schemas, the names and
types of the chip's own tables are not checked, but the driver's rules are.
"""

import contextlib
import json
import sys
from types import SimpleNamespace
from typing import Any, Callable, Optional

from driver import Driver, Json, require

SUFFIXES = {"Exact": [""], "LPM": ["", "_p_length"],
            "Ternary": ["", "_mask"], "Range": ["_start", "_end"]}


def keyword(field: Json) -> str:
    return str(field["name"]).replace("$", "").split(".")[-1]


def check_value(name: str, kind: Json, value: Any) -> None:
    if kind["type"] == "string":
        fits = value in kind["choices"]
    elif kind["type"] == "bool":
        fits = isinstance(value, bool)
    else:
        width = kind.get("width") or int(kind["type"].removeprefix("uint"))
        fits = type(value) is int and 0 <= value < 1 << width
    require(fits, f"{name}={value!r} does not fit {kind}")


def check_match(field: Json, values: list[Any]) -> None:
    match, width = field["match_type"], field["type"].get("width")
    if match == "LPM":
        value, length = values
        fine = length <= width and value % (1 << width - length) == 0
    elif match == "Ternary":
        fine = values[0] & ~values[1] == 0
    else:
        fine = values[0] <= values[-1]
    require(fine, f"{field['name']}: bad {match} match {values}")


def reply(data: Json) -> SimpleNamespace:
    return SimpleNamespace(data={k.encode(): v for k, v in data.items()})


class Table:
    def __init__(self, name: str, schema: Json) -> None:
        self.name, self.schema = name, schema
        self.rows: dict[tuple[Any, ...], Json] = {}
        # The driver keeps these tables' rows, so only their form is checked.
        self.permanent = not name.startswith("tinyq.")

    def __getattr__(self, method: str) -> Callable[..., None]:
        verb, _, action = method.partition("_with_")
        addable = ".tm." not in self.name or self.name.endswith(".ppg.cfg")
        require(verb == "mod" or verb == "add" and addable,
                f"{self.name} has no method {method}")
        fields = list(self.schema.get("data", []))
        actions = {keyword(a): a for a in self.schema.get("action_specs", [])
                   if a.get("action_scope") != "DefaultOnly"}
        require(action in actions if actions else not action,
                f"{self.name} has no action {action!r}")
        if action:
            fields += actions[action]["data"]
        fields = [{**d, **d.get("singleton", {})} for d in fields]
        return lambda **args: self.write(verb, fields, args)

    def take_key(self, args: Json) -> tuple[Any, ...]:
        key = []
        if ".tm." in self.name and (
                ".queue" in self.name or ".ppg." in self.name):
            key.append(args.pop("pipe", None))
            require(key[0] in range(4), f"{self.name} needs a pipe")
        for field in self.schema["key"]:
            names = [keyword(field) + s for s in SUFFIXES[field["match_type"]]]
            for name in names:
                require(name in args, f"{self.name} needs the key {name}")
                check_value(name, field["type"], args[name])
            values = [args.pop(name) for name in names]
            check_match(field, values)
            key += values
        return tuple(key)

    def write(self, verb: str, fields: list[Json], args: Json) -> None:
        key = self.take_key(args)
        require(self.permanent or (key in self.rows) == (verb == "mod"),
                f"{self.name}: cannot {verb} {key}")
        row = self.rows.setdefault(key, {})
        for field in fields:
            name = keyword(field)
            if name in args:
                require(not field.get("read_only"), f"{name} is read-only")
                repeated = bool(field.get("repeated"))
                require(isinstance(args[name], list) == repeated,
                        f"{name} is {'a' if repeated else 'no'} list")
                for value in args[name] if repeated else [args[name]]:
                    check_value(name, field["type"], value)
                row[field["name"]] = args.pop(name)
            else:
                require(verb == "mod" or not field.get("mandatory"),
                        f"{self.name} needs {name}")
        require(not args, f"{self.name} has no field {list(args)}")
        require(self.permanent or len(self.rows) <= self.schema["size"],
                f"{self.name} is full")

    def check_reply(self, key: Json, data: Json) -> None:
        key = {k: v for k, v in key.items() if k != "from_hw"}
        self.take_key(key)
        require(not key, f"{self.name} has no key {list(key)}")
        known = {d["singleton"]["name"] for d in self.schema["data"]}
        require(set(data) <= known, f"{self.name} lacks one of {list(data)}")

    def get(self, print_ents: bool, from_hw: bool, **key: Any) -> Any:
        """Reads a counter, whose count is the length of its name."""
        data = {"$COUNTER_SPEC_PKTS": len(self.name) if from_hw else 0}
        self.check_reply(key, data)
        return reply(data)

    def clear(self) -> None:
        self.rows.clear()


class Fixed:
    """A path to one of the chip's own tables, and then to its method."""

    def __init__(self, name: str, driver: Driver,
                 schemas: dict[str, Table]) -> None:
        self.name, self.driver, self.schemas = name, driver, schemas

    def __getattr__(self, name: str) -> "Fixed":
        return Fixed(f"{self.name}.{name}", self.driver, self.schemas)

    def __call__(self, **args: Any) -> Any:
        name, _, method = self.name.rpartition(".")
        require(not self.schemas or name in self.schemas, f"no table {name}")
        schema: Optional[Table] = self.schemas.get(name)
        table = name.removeprefix(self.driver.chip + ".")
        if method == "get":
            args.pop("print_ents")
            data = self.driver.read(table, args)
            if schema:
                schema.check_reply(args, data or {})
            return -1 if data is None else reply(data)
        if schema and method not in ("delete", "clear"):
            getattr(schema, method)(**args)
        verb, _, action = method.partition("_with_")
        return self.driver.write(table, verb, action, args)


def read_tables(path: str, prefix: str) -> list[Table]:
    with open(path, encoding="utf-8") as file:
        schemas = json.load(file)["tables"]
    return [Table("port." + s["name"][1:].lower()
                  if s["name"].startswith("$PORT") else prefix + s["name"], s)
            for s in schemas]


def main(chip: str, script: str, program: str, *fixed: str) -> None:
    tables, driver = read_tables(program, "tinyq."), Driver(chip)
    schemas = {t.name: t for path in fixed for t in read_tables(path, "")}
    bfrt = SimpleNamespace(complete_operations=lambda: None)
    for name in "port", chip:
        setattr(bfrt, name, Fixed(name, driver, schemas))
    for table in sorted(tables, key=lambda t: t.name):
        node = bfrt
        *parents, leaf = table.name.split(".")
        for name in parents:
            node = vars(node).setdefault(name, SimpleNamespace())
        setattr(node, leaf, table)

    with open(script, encoding="utf-8") as file:
        code = compile(file.read(), script, "exec")
    with contextlib.redirect_stdout(sys.stderr):
        for _ in range(1 if script.endswith(".sample.py") else 2):
            exec(code, {"bfrt": bfrt})
    driver.check_carving()
    print(json.dumps(dict(
        rows={t.name: len(t.rows) for t in tables if t.rows},
        ports=len(driver.ports), queues=driver.queues, pools=driver.pools,
        groups=driver.groups, lossless=driver.lossless(),
        mtus={port: data["mtu"] for port, data in driver.ports.items()})))


if __name__ == "__main__":
    main(*sys.argv[1:])
