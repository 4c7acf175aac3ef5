# Sets up switch "s1" on Tofino 2. Written by `tinyq generate`.
#
# With the program `tinyq` loaded, run: run_bfshell.sh -b THIS_FILE
# It replaces the program's entries, and is safe to run again.
#
# - Sizes are in cells of 176 B, counted for full-size packets: one of 9038 B
#   on the wire is 52 cells.
# - A data queue holds 5753 cells: 999915 B on the wire, for the 1000000 B
#   asked.
# - A queue that has reached a limit drops until it is 32 cells below it, which
#   is the least hysteresis that the driver sets.
# - Class default takes queue 0, with DSCP 0 for its data.
# - A data queue holds 5178 cells: 899976 B on the wire, for the 900000 B
#   asked.
# - Class bulk takes queue 1, with DSCP 1 for its data.
# - Class storage takes queue 2, with DSCP 2 for its data.
# - Class urgent takes queue 3, with DSCP 3 for its data.
# - A data queue holds 2212 cells: 384462 B on the wire, for the 384500 B
#   asked.
# - A data queue holds 8630 cells: 1499960 B on the wire, for the 1500000 B
#   asked.
# - Ports of 25Gbps are shaped to 20000000 kb/s, 0.00% under their rate, with a
#   burst of 18176 B for the 18076 B asked.
# - Shapers' rates are those that a chip with a clock of 1 GHz can hold. The
#   script prints the rates that yours holds.
# - Class storage pauses by PFC priority 1. Set the hosts' NICs to obey it, and
#   to give it DSCP 2 and 50.
# - Class urgent pauses by PFC priority 2. Set the hosts' NICs to obey it, and
#   to give it DSCP 3 and 51.
# - Headroom allows for the links' delay in the scenario, and for frames of the
#   worst size. Add the time that a neighbour takes to obey a pause to that
#   delay.
# - A port pauses its neighbour at 11% of the pool's free cells, for the 12.5%
#   asked, and resumes 32 cells below that.
# - A port pauses its neighbour at 80% of the pool's free cells, for the 100%
#   asked, and resumes 32 cells below that.
# - A port pauses its neighbour at 50% of the pool's free cells, for the 50%
#   asked, and resumes 32 cells below that.
# - A port pauses its neighbour at 20% of the pool's free cells, for the 25%
#   asked, and resumes 32 cells below that.
# - Among 3 equal paths, each gets 85 or 86 of every 256 flows.

from typing import Any


def install(bfrt: Any) -> None:
    import ipaddress

    pipe = bfrt.tinyq.pipe
    tm = bfrt.tf2.tm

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

    group_pipes: Any = []

    def new_group(number: int) -> Any:
        """Returns the key and port of a priority group. Ids are by pipe."""
        group_pipes.append(ports[number] >> 7)
        return dict(pipe=group_pipes[-1], dev_port=ports[number],
                    ppg_id=group_pipes.count(group_pipes[-1]))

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

    tm.ppg.cfg.clear()

    tm.port.sched_cfg.mod(dev_port=ports[1], max_rate_enable=False)
    bfrt.port.port.mod(DEV_PORT=ports[1], TX_MTU=9018, RX_MTU=9018)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(1, 0), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=5701,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(1, 0), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(1, 0), max_rate_enable=False, max_priority="0",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(1, 0), pfc_cos=0)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(1, 1), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=5126,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(1, 1), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(1, 1), max_rate_enable=False, max_priority="0",
        dwrr_weight=341)
    tm.queue.cfg.mod(**queue(1, 1), pfc_cos=0)
    tm.queue.color.mod(**queue(1, 2), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(1, 2), max_rate_enable=False, max_priority="1",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(1, 2), pfc_cos=1)
    tm.queue.color.mod(**queue(1, 3), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(1, 3), max_rate_enable=False, max_priority="2",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(1, 3), pfc_cos=2)
    tm.port.sched_cfg.mod(dev_port=ports[2], max_rate_enable=False)
    bfrt.port.port.mod(DEV_PORT=ports[2], TX_MTU=9018, RX_MTU=9018)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(2, 0), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=2160,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(2, 0), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(2, 0), max_rate_enable=False, max_priority="0",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(2, 0), pfc_cos=0)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(2, 1), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=5126,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(2, 1), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(2, 1), max_rate_enable=False, max_priority="0",
        dwrr_weight=341)
    tm.queue.cfg.mod(**queue(2, 1), pfc_cos=0)
    tm.queue.color.mod(**queue(2, 2), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(2, 2), max_rate_enable=False, max_priority="1",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(2, 2), pfc_cos=1)
    tm.queue.color.mod(**queue(2, 3), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(2, 3), max_rate_enable=False, max_priority="2",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(2, 3), pfc_cos=2)
    tm.port.sched_cfg.mod(dev_port=ports[3], max_rate_enable=False)
    bfrt.port.port.mod(DEV_PORT=ports[3], TX_MTU=9018, RX_MTU=9018)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(3, 0), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=8578,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(3, 0), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(3, 0), max_rate_enable=False, max_priority="0",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(3, 0), pfc_cos=0)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(3, 1), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=5126,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(3, 1), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(3, 1), max_rate_enable=False, max_priority="0",
        dwrr_weight=341)
    tm.queue.cfg.mod(**queue(3, 1), pfc_cos=0)
    tm.queue.color.mod(**queue(3, 2), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(3, 2), max_rate_enable=False, max_priority="1",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(3, 2), pfc_cos=1)
    tm.queue.color.mod(**queue(3, 3), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(3, 3), max_rate_enable=False, max_priority="2",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(3, 3), pfc_cos=2)
    tm.port.sched_cfg.mod(dev_port=ports[4], max_rate_enable=False)
    bfrt.port.port.mod(DEV_PORT=ports[4], TX_MTU=9018, RX_MTU=9018)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(4, 0), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=5701,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(4, 0), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(4, 0), max_rate_enable=False, max_priority="0",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(4, 0), pfc_cos=0)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(4, 1), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=5126,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(4, 1), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(4, 1), max_rate_enable=False, max_priority="0",
        dwrr_weight=341)
    tm.queue.cfg.mod(**queue(4, 1), pfc_cos=0)
    tm.queue.color.mod(**queue(4, 2), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(4, 2), max_rate_enable=False, max_priority="1",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(4, 2), pfc_cos=1)
    tm.queue.color.mod(**queue(4, 3), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(4, 3), max_rate_enable=False, max_priority="2",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(4, 3), pfc_cos=2)
    tm.port.sched_shaping.mod(
        dev_port=ports[5], unit="BPS", provisioning="MIN_ERROR",
        max_rate=19999218, max_burst_size=18176)
    tm.port.sched_cfg.mod(dev_port=ports[5], max_rate_enable=True)
    bfrt.port.port.mod(DEV_PORT=ports[5], TX_MTU=9018, RX_MTU=9018)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(5, 0), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=5701,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(5, 0), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(5, 0), max_rate_enable=False, max_priority="0",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(5, 0), pfc_cos=0)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(5, 1), guaranteed_cells=52, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_0", pool_max_cells=5126,
        dynamic_baf="DISABLE")
    tm.queue.color.mod(**queue(5, 1), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(5, 1), max_rate_enable=False, max_priority="0",
        dwrr_weight=341)
    tm.queue.cfg.mod(**queue(5, 1), pfc_cos=0)
    tm.queue.color.mod(**queue(5, 2), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(5, 2), max_rate_enable=False, max_priority="1",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(5, 2), pfc_cos=1)
    tm.queue.color.mod(**queue(5, 3), drop_enable=False)
    tm.queue.sched_cfg.mod(
        **queue(5, 3), max_rate_enable=False, max_priority="2",
        dwrr_weight=1023)
    tm.queue.cfg.mod(**queue(5, 3), pfc_cos=2)
    tm.pool.cfg.mod(pool="IG_SKID_POOL", size_cells=5960)
    tm.pool.cfg.mod(pool="IG_APP_POOL_1", size_cells=11506)
    tm.pool.app.mod_with_color_drop_enable(
        pool="IG_APP_POOL_1", green_limit_cells=11506,
        yellow_limit_cells=11506, red_limit_cells=11506)
    tm.pool.cfg.mod(pool="EG_APP_POOL_1", size_cells=17696)
    tm.pool.app.mod_with_color_drop_enable(
        pool="EG_APP_POOL_1", green_limit_cells=17696,
        yellow_limit_cells=17696, red_limit_cells=17696)
    tm.pool.app_pfc.mod(pool="IG_APP_POOL_1", cos=1, pfc_limit_cells=11506)
    tm.pool.app_pfc.mod(pool="IG_APP_POOL_1", cos=2, pfc_limit_cells=11506)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(1, 2), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(1), icos_1=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="11%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(1, 3), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(1), icos_2=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="11%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.port.flowcontrol.mod(
        dev_port=ports[1], mode_tx="PFC", cos_to_icos=[0, 1, 2, 3, 4, 5, 6, 7])
    bfrt.port.port.mod(DEV_PORT=ports[1], TX_PFC_EN_MAP=6, RX_PFC_EN_MAP=255)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(2, 2), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(2), icos_1=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="11%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(2, 3), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(2), icos_2=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="11%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.port.flowcontrol.mod(
        dev_port=ports[2], mode_tx="PFC", cos_to_icos=[0, 1, 2, 3, 4, 5, 6, 7])
    bfrt.port.port.mod(DEV_PORT=ports[2], TX_PFC_EN_MAP=6, RX_PFC_EN_MAP=255)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(3, 2), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(3), icos_1=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="80%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(3, 3), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(3), icos_2=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="80%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.port.flowcontrol.mod(
        dev_port=ports[3], mode_tx="PFC", cos_to_icos=[0, 1, 2, 3, 4, 5, 6, 7])
    bfrt.port.port.mod(DEV_PORT=ports[3], TX_PFC_EN_MAP=6, RX_PFC_EN_MAP=255)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(4, 2), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(4), icos_1=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="50%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(4, 3), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(4), icos_2=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="50%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.port.flowcontrol.mod(
        dev_port=ports[4], mode_tx="PFC", cos_to_icos=[0, 1, 2, 3, 4, 5, 6, 7])
    bfrt.port.port.mod(DEV_PORT=ports[4], TX_PFC_EN_MAP=6, RX_PFC_EN_MAP=255)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(5, 2), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(5), icos_1=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="20%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.queue.buffer.mod_with_shared_pool(
        **queue(5, 3), guaranteed_cells=0, hysteresis_cells=32,
        tail_drop_enable=True, pool_id="EG_APP_POOL_1", pool_max_cells=17696,
        dynamic_baf="DISABLE")
    tm.ppg.cfg.add_with_dev_port(
        **new_group(5), icos_2=True, guaranteed_cells=23, hysteresis_cells=32,
        pool_id="IG_APP_POOL_1", pool_max_cells=8, dynamic_baf="20%",
        pfc_enable=True, pfc_skid_max_cells=596)
    tm.port.flowcontrol.mod(
        dev_port=ports[5], mode_tx="PFC", cos_to_icos=[0, 1, 2, 3, 4, 5, 6, 7])
    bfrt.port.port.mod(DEV_PORT=ports[5], TX_PFC_EN_MAP=6, RX_PFC_EN_MAP=255)
    tm.pool.cfg.mod(pool="IG_APP_POOL_0", size_cells=80579)
    tm.pool.app.mod_with_color_drop_enable(
        pool="IG_APP_POOL_0", green_limit_cells=80579,
        yellow_limit_cells=80579, red_limit_cells=80579)
    tm.pool.cfg.mod(pool="EG_APP_POOL_0", size_cells=53471)
    tm.pool.app.mod_with_color_drop_enable(
        pool="EG_APP_POOL_0", green_limit_cells=53471,
        yellow_limit_cells=53471, red_limit_cells=53471)
    tm.port.dpg.mod(
        dev_port=ports[1], pool_id="IG_APP_POOL_0", pool_max_cells=80579,
        dynamic_baf="DISABLE")
    tm.port.dpg.mod(
        dev_port=ports[2], pool_id="IG_APP_POOL_0", pool_max_cells=80579,
        dynamic_baf="DISABLE")
    tm.port.dpg.mod(
        dev_port=ports[3], pool_id="IG_APP_POOL_0", pool_max_cells=80579,
        dynamic_baf="DISABLE")
    tm.port.dpg.mod(
        dev_port=ports[4], pool_id="IG_APP_POOL_0", pool_max_cells=80579,
        dynamic_baf="DISABLE")
    tm.port.dpg.mod(
        dev_port=ports[5], pool_id="IG_APP_POOL_0", pool_max_cells=80579,
        dynamic_baf="DISABLE")

    pipe.Ingress.routing.routes.clear()
    pipe.Ingress.routing.next_hops.clear()
    pipe.Ingress.classes.queues.clear()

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
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=1, queue=1, cos=0, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=2, queue=2, cos=1, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=3, queue=3, cos=2, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=9, queue=1, cos=0, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=10, queue=2, cos=1, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=11, queue=3, cos=2, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=43, queue=3, cos=2, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=44, queue=2, cos=1, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=45, queue=1, cos=0, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=49, queue=1, cos=0, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=50, queue=2, cos=1, colour=0)
    pipe.Ingress.classes.queues.add_with_use_queue(
        dscp=51, queue=3, cos=2, colour=0)

    bfrt.complete_operations()
    print_rate("port 5", tm.port.sched_shaping, dev_port=ports[5])


install(globals()["bfrt"])
