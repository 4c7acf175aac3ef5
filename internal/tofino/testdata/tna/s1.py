# Sets up switch "s1" on Tofino 1. Written by `tinyq generate`.
#
# With the program `tinyq` loaded, run: run_bfshell.sh -b THIS_FILE
# It replaces the program's entries, and is safe to run again.
#
# - Sizes are in cells of 80 B, counted for full-size packets: 1pkt is 19
#   cells.
# - A data queue holds 12353 cells: 999942 B on the wire, for the 1000000 B
#   asked.
# - A queue that has reached a limit drops until it is 32 cells below it, which
#   is the least hysteresis that the driver sets.
# - Marking starts above 1704 cells: 137934 B on the wire, for the 138000 B
#   asked.
# - The later marking steps start on whole cells, each less than one cell
#   early.
# - A data queue holds 4750 cells, which is 250pkt.
# - Marking starts above 1235 cells, which is 65pkt.
# - A data queue holds 18530 cells: 1499954 B on the wire, for the 1500000 B
#   asked.
# - Unscheduled packets are dropped above 74 cells: 5990 B on the wire, for the
#   6000 B asked.
# - Their colour limit is 12.5%: 74 cells if the chip takes it of the
#   guaranteed size, 2316 if of the whole queue; the driver's header says both.
#   Egress drops any that get in above the threshold, after they have used
#   buffer.
# - A credit queue holds 8 cells, which is 8 credits of 88 B.
# - That is within the hysteresis, so a credit queue that fills may drop until
#   it is empty.
# - Credits on links of 100Gbps are shaped to 5368000 kb/s, 0.81% under their
#   rate, with a burst of 176 B for the 176 B asked.
# - Shapers' rates are those that a chip with a clock of 1.22 GHz can hold. The
#   script prints the rates that yours holds.
# - Marking starts above 0 cells, which is 0KB.
# - Ports of 25Gbps are shaped to 19977500 kb/s, 0.11% under their rate, with a
#   burst of 3328 B for the 3076 B asked.
# - Phantom queues on links of 20Gbps drain at 95.05% of the rate, for the 95%
#   asked, since a packet takes whole nanoseconds.
# - A phantom queue that grows to 64 times its threshold starts again from
#   empty.
# - Among 3 equal paths, each gets 85 or 86 of every 256 flows.

from typing import Any


def install(bfrt: Any) -> None:
    import ipaddress

    pipe = bfrt.tinyq.pipe
    tm = bfrt.tf1.tm

    def ip(text: str) -> int:
        return int(ipaddress.IPv4Address(text))

    def read(table: Any, **key: Any) -> Any:
        entry = table.get(print_ents=False, **key)
        if entry == -1:
            raise LookupError("the switch has no entry for {}".format(key))
        return entry.data

    def dev_port(connector: int, channel: int) -> Any:
        return read(bfrt.port.port_hdl_info,
                    CONN_ID=connector, CHNL_ID=channel)[b"$DEV_PORT"]

    def queue(number: int, qid: int) -> Any:
        """Returns the traffic manager's key for a queue of a port."""
        config = read(tm.port.cfg, dev_port=ports[number])
        return dict(pipe=ports[number] >> 7, pg_id=config[b"pg_id"],
                    pg_queue=config[b"egress_qid_queues"][qid])

    def bring_up(connector: int, channel: int, speed: str, fec: str,
                 autoneg: str, lanes: int) -> Any:
        """Returns the chip's number for the port."""
        port = dev_port(connector, channel)
        # The driver adds no port on a lane that another port has.
        for first in range(channel + lanes):
            other = dev_port(connector, first)
            old = bfrt.port.port.get(DEV_PORT=other, print_ents=False)
            if old == -1:
                continue
            mode = [old.data[key] for key in (b"$SPEED", b"$FEC", b"$N_LANES")]
            if other == port and mode == [speed, fec, lanes]:
                bfrt.port.port.mod(
                    DEV_PORT=port, AUTO_NEGOTIATION=autoneg, PORT_ENABLE=True)
                return port
            if first + mode[2] > channel:
                bfrt.port.port.delete(DEV_PORT=other)
        bfrt.port.port.add(DEV_PORT=port, SPEED=speed, FEC=fec, N_LANES=lanes,
                           AUTO_NEGOTIATION=autoneg, PORT_ENABLE=True)
        return port

    def print_rate(name: str, table: Any, **key: Any) -> None:
        rate = read(table, from_hw=True, **key)[b"max_rate"]
        print("{}: shaped to {} kb/s".format(name, rate))

    # By the scenario's port number.
    ports = {
        1: bring_up(
            1, 0, "BF_SPEED_10G", "BF_FEC_TYP_NONE",
            "PM_AN_DEFAULT", 1),
        2: bring_up(
            1, 1, "BF_SPEED_10G", "BF_FEC_TYP_NONE",
            "PM_AN_DEFAULT", 1),
        3: bring_up(
            31, 0, "BF_SPEED_100G", "BF_FEC_TYP_REED_SOLOMON",
            "PM_AN_DEFAULT", 4),
        4: bring_up(
            32, 0, "BF_SPEED_40G", "BF_FEC_TYP_NONE",
            "PM_AN_DEFAULT", 4),
        5: bring_up(
            9, 2, "BF_SPEED_25G", "BF_FEC_TYP_FIRECODE",
            "PM_AN_FORCE_DISABLE", 1),
    }

    tm.port.sched_cfg.mod(dev_port=ports[1], max_rate_enable=False)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(1, 0), guaranteed_cells=19, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=12334,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(1, 0), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(1, 0), max_rate_enable=False, max_priority="LOW")
    tm.port.sched_cfg.mod(dev_port=ports[2], max_rate_enable=False)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(2, 0), guaranteed_cells=19, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=4731,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(2, 0), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(2, 0), max_rate_enable=False, max_priority="LOW")
    tm.port.sched_cfg.mod(dev_port=ports[3], max_rate_enable=False)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(3, 0), guaranteed_cells=592, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=17938,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(
        **queue(3, 0), drop_enable=True, drop_limit_yellow="100%",
        drop_limit_red="12.5%", hysteresis_red_cells=32)
    tm.queue.sched_cfg.mod(
        **queue(3, 0), max_rate_enable=False, max_priority="LOW")
    tm.queue.buffer.mod_with_shared_pool(
        **queue(3, 1), guaranteed_cells=8, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=0,
        dynamic_baf="DISABLE")
    tm.queue.sched_shaping.mod(
        **queue(3, 1), unit="BPS", provisioning="MIN_ERROR", max_rate=5360375,
        max_burst_size=176)
    tm.queue.sched_cfg.mod(
        **queue(3, 1), max_rate_enable=True, max_priority="HIGH")
    tm.port.sched_cfg.mod(dev_port=ports[4], max_rate_enable=False)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(4, 0), guaranteed_cells=19, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=12334,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(4, 0), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(4, 0), max_rate_enable=False, max_priority="LOW")
    tm.port.sched_shaping.mod(
        dev_port=ports[5], unit="BPS", provisioning="MIN_ERROR",
        max_rate=19973687, max_burst_size=3328)
    tm.port.sched_cfg.mod(dev_port=ports[5], max_rate_enable=True)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(5, 0), guaranteed_cells=19, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=12334,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(5, 0), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(5, 0), max_rate_enable=False, max_priority="LOW")
    tm.pool.cfg.mod(pool="IG_APP_POOL_0", size_cells=89260)
    tm.pool.app.mod_with_color_drop_enable(
        pool="IG_APP_POOL_0", green_limit_cells=89260,
        yellow_limit_cells=89260, red_limit_cells=89260)
    tm.pool.cfg.mod(pool="EG_APP_POOL_0", size_cells=59671)
    tm.pool.app.mod_with_color_drop_enable(
        pool="EG_APP_POOL_0", green_limit_cells=59671,
        yellow_limit_cells=59671, red_limit_cells=59671)
    tm.port.dpg.mod(
        dev_port=ports[1], pool_id="IG_APP_POOL_0", pool_max_cells=89260,
        dynamic_baf="DISABLE")
    tm.port.dpg.mod(
        dev_port=ports[2], pool_id="IG_APP_POOL_0", pool_max_cells=89260,
        dynamic_baf="DISABLE")
    tm.port.dpg.mod(
        dev_port=ports[3], pool_id="IG_APP_POOL_0", pool_max_cells=89260,
        dynamic_baf="DISABLE")
    tm.port.dpg.mod(
        dev_port=ports[4], pool_id="IG_APP_POOL_0", pool_max_cells=89260,
        dynamic_baf="DISABLE")
    tm.port.dpg.mod(
        dev_port=ports[5], pool_id="IG_APP_POOL_0", pool_max_cells=89260,
        dynamic_baf="DISABLE")

    pipe.Ingress.routing.routes.clear()
    pipe.Ingress.routing.next_hops.clear()
    pipe.Ingress.credit.credit_queue.clear()
    pipe.Egress.aeolus.selective_drop.clear()
    pipe.Egress.red.curves.clear()
    pipe.Egress.red.marking.clear()
    pipe.Egress.hull.phantom_queue.clear()
    pipe.Egress.hull.threshold.clear()
    pipe.Egress.hull.blocks.clear()
    pipe.Egress.hull.remainder.clear()

    pipe.Egress.red.marking.add_with_mark_some(
        curve=1, cells_start=1705, cells_end=2341, MATCH_PRIORITY=1,
        chance=53687091)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=1, cells_start=2342, cells_end=2977, MATCH_PRIORITY=1,
        chance=161061274)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=1, cells_start=2978, cells_end=3613, MATCH_PRIORITY=1,
        chance=268435456)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=1, cells_start=3614, cells_end=4249, MATCH_PRIORITY=1,
        chance=375809638)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=1, cells_start=4250, cells_end=4885, MATCH_PRIORITY=1,
        chance=483183821)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=1, cells_start=4886, cells_end=5522, MATCH_PRIORITY=1,
        chance=590558003)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=1, cells_start=5523, cells_end=6158, MATCH_PRIORITY=1,
        chance=697932186)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=1, cells_start=6159, cells_end=6794, MATCH_PRIORITY=1,
        chance=805306368)
    pipe.Egress.red.marking.add_with_mark(
        curve=1, cells_start=6795, cells_end=524287, MATCH_PRIORITY=1)
    pipe.Egress.red.curves.add_with_use_curve(port=ports[1], curve=1)
    pipe.Egress.red.marking.add_with_mark(
        curve=2, cells_start=1236, cells_end=524287, MATCH_PRIORITY=1)
    pipe.Egress.red.curves.add_with_use_curve(port=ports[2], curve=2)
    pipe.Egress.aeolus.selective_drop.add_with_drop_unscheduled(
        port=ports[3], cells_start=75, cells_end=524287, MATCH_PRIORITY=1)
    pipe.Ingress.credit.credit_queue.add_with_use_queue(
        port=ports[3], queue=1)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=3, cells_start=1, cells_end=19, MATCH_PRIORITY=1, chance=4124573)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=3, cells_start=20, cells_end=39, MATCH_PRIORITY=1,
        chance=12579514)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=3, cells_start=40, cells_end=60, MATCH_PRIORITY=1,
        chance=21466330)
    pipe.Egress.red.marking.add_with_mark_some(
        curve=3, cells_start=61, cells_end=524287, MATCH_PRIORITY=1,
        chance=30803255)
    pipe.Egress.red.curves.add_with_use_curve(port=ports[4], curve=3)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=0, cells_end=18, MATCH_PRIORITY=1, time=8431)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=19, cells_end=37, MATCH_PRIORITY=1, time=7507)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=38, cells_end=56, MATCH_PRIORITY=1, time=6891)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=57, cells_end=75, MATCH_PRIORITY=1, time=6275)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=76, cells_end=94, MATCH_PRIORITY=1, time=5659)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=95, cells_end=113, MATCH_PRIORITY=1, time=5043)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=114, cells_end=132, MATCH_PRIORITY=1, time=4427)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=133, cells_end=151, MATCH_PRIORITY=1, time=3811)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=152, cells_end=170, MATCH_PRIORITY=1, time=3195)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=171, cells_end=189, MATCH_PRIORITY=1, time=2580)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=190, cells_end=208, MATCH_PRIORITY=1, time=1964)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=209, cells_end=227, MATCH_PRIORITY=1, time=1348)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=228, cells_end=246, MATCH_PRIORITY=1, time=732)
    pipe.Egress.hull.threshold.add_with_allow(
        pace=0, cells_start=247, cells_end=265, MATCH_PRIORITY=1, time=116)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000000, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=0)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000040, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=27)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000080, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=54)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x000000c0, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=81)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000100, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=108)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000140, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=135)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000180, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=162)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x000001c0, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=189)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000200, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=216)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000240, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=243)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000280, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=270)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x000002c0, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=297)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000300, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=324)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000340, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=351)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000380, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=378)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x000003c0, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=404)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000400, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=431)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000440, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=458)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000480, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=485)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x000004c0, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=512)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000500, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=539)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000540, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=566)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x00000580, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=593)
    pipe.Egress.hull.blocks.add_with_cost_of_blocks(
        pace=0, length=0x000005c0, length_mask=0x0000ffc0, MATCH_PRIORITY=1,
        time=620)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000000, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=16)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000001, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=16)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000002, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=17)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000003, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=17)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000004, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=18)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000005, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=18)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000006, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=19)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000007, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=19)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000008, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=19)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000009, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=20)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000000a, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=20)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000000b, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=21)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000000c, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=21)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000000d, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=21)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000000e, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=22)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000000f, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=22)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000010, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=23)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000011, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=23)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000012, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=24)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000013, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=24)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000014, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=24)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000015, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=25)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000016, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=25)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000017, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=26)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000018, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=26)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000019, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=27)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000001a, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=27)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000001b, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=27)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000001c, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=28)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000001d, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=28)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000001e, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=29)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000001f, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=29)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000020, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=30)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000021, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=30)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000022, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=30)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000023, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=31)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000024, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=31)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000025, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=32)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000026, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=32)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000027, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=32)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000028, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=33)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000029, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=33)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000002a, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=34)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000002b, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=34)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000002c, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=35)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000002d, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=35)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000002e, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=35)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000002f, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=36)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000030, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=36)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000031, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=37)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000032, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=37)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000033, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=38)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000034, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=38)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000035, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=38)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000036, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=39)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000037, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=39)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000038, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=40)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x00000039, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=40)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000003a, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=40)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000003b, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=41)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000003c, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=41)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000003d, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=42)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000003e, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=42)
    pipe.Egress.hull.remainder.add_with_cost_of_remainder(
        pace=0, length=0x0000003f, length_mask=0x0000003f, MATCH_PRIORITY=1,
        time=43)
    pipe.Egress.hull.phantom_queue.add_with_drain(
        port=ports[5], pace=0, horizon=539584)
    pipe.Egress.red.curves.add_with_use_curve(port=ports[5], curve=1)
    pipe.Ingress.routing.routes.add_with_forward(
        dst_addr=ip("10.0.0.1"), dst_addr_p_length=32, port=ports[1])
    pipe.Ingress.routing.routes.add_with_forward(
        dst_addr=ip("10.0.0.2"), dst_addr_p_length=32, port=ports[2])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=0, flow=0x00000000, flow_mask=0x00008000, MATCH_PRIORITY=1,
        port=ports[3])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=0, flow=0x00008000, flow_mask=0x00008000, MATCH_PRIORITY=1,
        port=ports[4])
    pipe.Ingress.routing.routes.add_with_spread(
        dst_addr=ip("10.1.0.0"), dst_addr_p_length=16, group=0)
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x00000000, flow_mask=0x0000c000, MATCH_PRIORITY=1,
        port=ports[3])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x00004000, flow_mask=0x0000f000, MATCH_PRIORITY=1,
        port=ports[3])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x00005000, flow_mask=0x0000fc00, MATCH_PRIORITY=1,
        port=ports[3])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x00005400, flow_mask=0x0000ff00, MATCH_PRIORITY=1,
        port=ports[3])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x00005500, flow_mask=0x0000ff00, MATCH_PRIORITY=1,
        port=ports[4])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x00005600, flow_mask=0x0000fe00, MATCH_PRIORITY=1,
        port=ports[4])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x00005800, flow_mask=0x0000f800, MATCH_PRIORITY=1,
        port=ports[4])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x00006000, flow_mask=0x0000e000, MATCH_PRIORITY=1,
        port=ports[4])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x00008000, flow_mask=0x0000e000, MATCH_PRIORITY=1,
        port=ports[4])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x0000a000, flow_mask=0x0000f800, MATCH_PRIORITY=1,
        port=ports[4])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x0000a800, flow_mask=0x0000fe00, MATCH_PRIORITY=1,
        port=ports[4])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x0000aa00, flow_mask=0x0000fe00, MATCH_PRIORITY=1,
        port=ports[5])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x0000ac00, flow_mask=0x0000fc00, MATCH_PRIORITY=1,
        port=ports[5])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x0000b000, flow_mask=0x0000f000, MATCH_PRIORITY=1,
        port=ports[5])
    pipe.Ingress.routing.next_hops.add_with_forward(
        group=1, flow=0x0000c000, flow_mask=0x0000c000, MATCH_PRIORITY=1,
        port=ports[5])
    pipe.Ingress.routing.routes.add_with_spread(
        dst_addr=ip("0.0.0.0"), dst_addr_p_length=0, group=1)

    bfrt.complete_operations()
    print_rate("port 3, queue 1", tm.queue.sched_shaping, **queue(3, 1))
    print_rate("port 5", tm.port.sched_shaping, dev_port=ports[5])


install(globals()["bfrt"])
