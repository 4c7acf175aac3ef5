"""The driver's fixed tables: their boot state, and what they refuse.

The rules are those of p4lang/open-p4studio 1f97778f, in bf_pm_intf.c,
tm_tofino_default.c, tm_tof2_default.c and tm_api_queue.c.
"""

from typing import Any, Optional

Json = dict[str, Any]

NONE, FC, RS = "NONE", "FIRECODE", "REED_SOLOMON"

# By speed and lanes: the channels that a port may start on, and its FECs.
MODES: dict[str, dict[tuple[int, int], tuple[range, set[str]]]] = {
    "tf1": {
        (10, 1): (range(4), {NONE, FC}),
        (25, 1): (range(4), {NONE, FC, RS}),
        (40, 4): (range(1), {NONE, FC}),
        (50, 2): (range(0, 4, 2), {NONE, FC, RS}),
        (100, 4): (range(1), {NONE, RS}),
    },
    "tf2": {
        (1, 1): (range(0, 8, 2), {NONE}),
        (10, 1): (range(8), {NONE, FC}),
        (25, 1): (range(8), {NONE, FC, RS}),
        (40, 4): (range(0, 8, 4), {NONE, FC}),
        (50, 1): (range(8), {RS}),
        (50, 2): (range(0, 8, 2), {NONE, FC, RS}),
        (100, 2): (range(0, 8, 2), {RS}),
        (100, 4): (range(0, 8, 4), {NONE, RS}),
        (200, 4): (range(0, 8, 4), {RS}),
        (200, 8): (range(1), {RS}),
        (400, 8): (range(1), {RS}),
    },
}
DEFAULT_LANES = {1: 1, 10: 1, 25: 1, 50: 2, 40: 4, 100: 4, 200: 4, 400: 8}

# In cells: the smallest model's buffer, the two pools, what egress sets aside
# besides, and each queue's guaranteed size and limit in the pool.
BOOT = {"tf1": (266240, 89260, 30284, 72116, 20, 13),
        "tf2": (393216, 80579, 50195, 204724, 36, 43)}


class Refused(Exception):
    """The real driver would not take this."""


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise Refused(complaint)


def dev_port(connector: int, channel: int) -> int:
    return (120 + 8 * connector + channel) % 512


class Driver:
    def __init__(self, chip: str) -> None:
        self.chip = chip
        (self.cells, ingress, egress, self.reserved, self.guaranteed,
         self.shared) = BOOT[chip]
        self.pools = {
            pool: dict(green=size, yellow=size, red=size) for pool, size
            in [("IG_APP_POOL_0", ingress), ("EG_APP_POOL_0", egress)]}
        self.ports: dict[int, Json] = {}
        self.groups: dict[int, Json] = {}
        self.queues: dict[str, Json] = {}
        self.rates: dict[str, int] = {}
        self.looks = 0
        # Ports that someone else left up, across the lanes of the first.
        self.add_port(dev_port(1, 0), "BF_SPEED_100G", "BF_FEC_TYP_" + RS, 4)
        self.add_port(dev_port(31, 3), "BF_SPEED_10G", "BF_FEC_TYP_" + FC, 1)

    def add_port(self, port: int, speed: str, fec: str, lanes: int) -> None:
        gbps = int(speed.removeprefix("BF_SPEED_").removesuffix("G"))
        lanes = lanes or DEFAULT_LANES[gbps]
        channels, fecs = MODES[self.chip].get((gbps, lanes), ([], set()))
        require(port % 8 in channels,
                f"no {speed} of {lanes} lanes on channel {port % 8}")
        require(fec.removeprefix("BF_FEC_TYP_") in fecs,
                f"no {fec} at {speed}")
        for other, data in self.ports.items():
            require(other + data["$N_LANES"] <= port or port + lanes <= other,
                    f"port {port} overlaps port {other}")
        self.ports[port] = {"$SPEED": speed, "$FEC": fec, "$N_LANES": lanes}

    def queue(self, args: Json) -> Json:
        port = 128 * args["pipe"] + 4 * args["pg_id"] + args["pg_queue"] // 8
        return self.queues.setdefault(f"{port}/{args['pg_queue'] % 8}", dict(
            guaranteed=self.guaranteed, shared=self.shared, dynamic="80%",
            hysteresis=32, red_hysteresis=32))

    def write(self, table: str, verb: str, action: str, args: Json) -> None:
        if table == "port.port" and verb == "add":
            self.add_port(args["DEV_PORT"], args["SPEED"], args["FEC"],
                          args.get("N_LANES", 0))
        elif table == "port.port":
            require(args["DEV_PORT"] in self.ports, f"cannot {verb} {args}")
            if verb == "delete":
                del self.ports[args["DEV_PORT"]]
        elif table == "tm.pool.cfg":
            self.pools[args["pool"]]["green"] = args["size_cells"]
        elif table == "tm.pool.app":
            for colour in self.pools[args["pool"]]:
                self.pools[args["pool"]][colour] = args[f"{colour}_limit_cells"]
        elif table == "tm.port.dpg":
            self.groups[args["dev_port"]] = args
        elif table == "tm.queue.buffer":
            self.limit_queue(self.queue(args), action, args)
        elif table == "tm.queue.color" and "hysteresis_red_cells" in args:
            self.queue(args)["red_hysteresis"] = max(
                32, args["hysteresis_red_cells"] // 8 * 8)
        elif table.endswith("sched_shaping"):
            self.rates[table] = args["max_rate"]

    def limit_queue(self, queue: Json, action: str, args: Json) -> None:
        queue["guaranteed"] = args["guaranteed_cells"]
        queue["hysteresis"] = max(32, args["hysteresis_cells"] // 8 * 8)
        if action == "buffer_only":  # which leaves the queue dynamic
            queue["shared"] = 0
        else:
            queue["shared"] = args["pool_max_cells"]
            queue["dynamic"] = args["dynamic_baf"]

    def check_carving(self) -> None:
        """The driver's header asks this, though its code does not check."""
        more = sum(queue["guaranteed"] - self.guaranteed
                   for queue in self.queues.values())
        egress = self.pools["EG_APP_POOL_0"]["green"] + self.reserved + more
        most = max(egress, self.pools["IG_APP_POOL_0"]["green"])
        require(most <= self.cells, f"{most} cells of {self.cells} are carved")

    def read(self, table: str, args: Json) -> Optional[Json]:
        if table == "port.port_hdl_info":
            return {"$DEV_PORT": dev_port(args["CONN_ID"], args["CHNL_ID"])}
        if table == "port.port":
            return self.ports.get(args["DEV_PORT"])
        if table == "tm.port.cfg":
            first = 8 * (args["dev_port"] % 4)
            return {"pg_id": args["dev_port"] % 128 // 4,
                    "egress_qid_queues": list(range(first, first + 8))}
        if table.endswith("sched_shaping"):
            return {"max_rate": self.rates[table]}
        require(args.get("from_hw", False), f"{table} is stale unless from_hw")
        if table == "port.port_stat":  # the traffic lasts for a few looks
            self.looks += 1
            frames = min(self.looks, 20)
            return {"$FramesTransmittedAll": frames,
                    "$OctetsTransmittedTotal": 1518 * frames}
        require(table == "tm.counter.queue", f"{table} cannot be read")
        return {"usage_cells": 19, "watermark_cells": 38,
                "drop_count_packets": 5 + args["pg_queue"] % 8}
