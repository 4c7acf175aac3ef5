"""The driver's fixed tables: their boot state, and what they refuse.

The rules are those of p4lang/open-p4studio 1f97778f, in bf_pm_intf.c,
bf_port_if.c, tm_tofino_default.c, tm_tof2_default.c, tm_api_queue.c,
tm_tofino_hw_intf.c and bf_rt_tm_table_impl_ppg.cpp.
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
LONGEST_FRAME, PIPE_GROUPS, MOST_WEIGHT = 10240, 128, 1023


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
            in [("IG_APP_POOL_0", ingress), ("EG_APP_POOL_0", egress),
                ("IG_APP_POOL_1", 0), ("EG_APP_POOL_1", 0),
                ("IG_SKID_POOL", 0)]}
        self.pfc_limits: dict[tuple[str, int], int] = {}
        self.ppgs: dict[tuple[int, int], Json] = {}
        self.pause_modes: dict[int, str] = {}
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
        self.ports[port] = {"$SPEED": speed, "$FEC": fec, "$N_LANES": lanes,
                            "mtu": LONGEST_FRAME, "sends": 0, "obeys": 0}

    def change_port(self, port: Json, args: Json) -> None:
        for name in "MTU", "PFC_EN_MAP":
            require((f"TX_{name}" in args) == (f"RX_{name}" in args),
                    f"TX_{name} and RX_{name} go together")
        if "TX_MTU" in args:
            sizes = args["TX_MTU"], args["RX_MTU"]
            require(max(sizes) <= LONGEST_FRAME, f"no MTU of {max(sizes)}")
            port["mtu"] = min(sizes)
        if "TX_PFC_EN_MAP" in args:
            require(self.chip == "tf1" or args["RX_PFC_EN_MAP"] in (0, 0xff),
                    "Tofino 2 obeys all priorities or none")
            port["sends"] = args["TX_PFC_EN_MAP"]
            port["obeys"] = args["RX_PFC_EN_MAP"]

    def add_ppg(self, args: Json) -> None:
        pipe, ppg_id, port = args["pipe"], args["ppg_id"], args["dev_port"]
        require(ppg_id != 0 and (pipe, ppg_id) not in self.ppgs,
                f"cannot add PPG {ppg_id} to pipe {pipe}")
        require(port >> 7 == pipe, f"port {port} is not in pipe {pipe}")
        require(sum(key[0] == pipe for key in self.ppgs) < PIPE_GROUPS,
                f"pipe {pipe} has no PPG left")
        icos = {i for i in range(8) if args.get(f"icos_{i}")}
        require(not any(ppg["dev_port"] == port and ppg["icos"] & icos
                        for ppg in self.ppgs.values()),
                f"port {port} has a PPG for iCoS {icos} already")
        self.ppgs[pipe, ppg_id] = dict(args, icos=icos, priorities=[])

    def control_flow(self, args: Json) -> None:
        """Writing the map gives priorities to the PPGs that exist by then."""
        self.pause_modes[args["dev_port"]] = args["mode_tx"]
        for ppg in self.ppgs.values():
            if ppg["dev_port"] == args["dev_port"]:
                ppg["priorities"] = [
                    cos for cos, icos in enumerate(args["cos_to_icos"])
                    if icos in ppg["icos"]]

    def lossless(self) -> Json:
        """Returns, by queue, the PPG whose pauses it would itself obey."""
        found = {}
        for ppg in self.ppgs.values():
            number, pool = ppg["dev_port"], ppg["pool_id"]
            port = self.ports[number]
            if not (ppg["pfc_enable"] and ppg["pool_max_cells"]
                    and self.pause_modes.get(number) == "PFC"):
                continue
            for qid in range(8):
                cos = self.queues.get(f"{number}/{qid}", {}).get("cos", 0)
                if cos in ppg["priorities"] and (
                        port["sends"] & port["obeys"] & 1 << cos):
                    found[f"{number}/{qid}"] = dict(
                        pool=min(self.pools[pool]["green"],
                                 self.pfc_limits.get((pool, cos), 0)),
                        guaranteed=ppg["guaranteed_cells"],
                        skid=ppg["pfc_skid_max_cells"])
        return found

    def queue(self, args: Json) -> Json:
        port = 128 * args["pipe"] + 4 * args["pg_id"] + args["pg_queue"] // 8
        return self.queues.setdefault(f"{port}/{args['pg_queue'] % 8}", dict(
            guaranteed=self.guaranteed, shared=self.shared, dynamic="80%",
            hysteresis=32, red_hysteresis=32, pool="EG_APP_POOL_0", cos=0,
            priority="LOW", weight=MOST_WEIGHT))

    def write(self, table: str, verb: str, action: str, args: Json) -> None:
        if table == "port.port" and verb == "add":
            self.add_port(args["DEV_PORT"], args["SPEED"], args["FEC"],
                          args.get("N_LANES", 0))
        elif table == "port.port":
            require(args["DEV_PORT"] in self.ports, f"cannot {verb} {args}")
            if verb == "delete":
                del self.ports[args["DEV_PORT"]]
            else:
                self.change_port(self.ports[args["DEV_PORT"]], args)
        elif table == "tm.ppg.cfg" and verb == "clear":
            self.ppgs.clear()
        elif table == "tm.ppg.cfg":
            self.add_ppg(args)
        elif table == "tm.port.flowcontrol":
            self.control_flow(args)
        elif table == "tm.pool.app_pfc":
            key = args["pool"], args["cos"]
            self.pfc_limits[key] = args["pfc_limit_cells"]
        elif table == "tm.queue.cfg":
            require(args["pfc_cos"] < 8, f"no CoS {args['pfc_cos']}")
            self.queue(args)["cos"] = args["pfc_cos"]
        elif table == "tm.queue.sched_cfg":
            queue = self.queue(args)
            queue["priority"] = args["max_priority"]
            queue["weight"] = args.get("dwrr_weight", queue["weight"])
            require(queue["weight"] <= MOST_WEIGHT,
                    f"no weight of {queue['weight']}")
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
            queue["pool"] = args["pool_id"]

    def check_carving(self) -> None:
        """The driver's header asks this, though its code does not check."""
        more = sum(queue["guaranteed"] - self.guaranteed
                   for queue in self.queues.values())
        ingress, egress = (
            sum(pool["green"] for name, pool in self.pools.items()
                if name.startswith(side)) for side in ("IG", "EG"))
        ingress += sum(ppg["guaranteed_cells"] for ppg in self.ppgs.values())
        most = max(egress + self.reserved + more, ingress)
        require(all(ppg["pfc_skid_max_cells"]
                    <= self.pools["IG_SKID_POOL"]["green"]
                    for ppg in self.ppgs.values()),
                "a PPG's skid is more than the skid pool")
        require(most <= self.cells, f"{most} cells of {self.cells} are carved")

    def read(self, table: str, args: Json) -> Optional[Json]:
        if table == "port.port_hdl_info":
            return {"$DEV_PORT": dev_port(args["CONN_ID"], args["CHNL_ID"])}
        if table == "port.port":
            port = self.ports.get(args["DEV_PORT"])
            return port and {k: v for k, v in port.items() if k[0] == "$"}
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
