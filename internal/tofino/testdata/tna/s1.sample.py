# Samples switch "s1" on Tofino 1. Written by `tinyq generate`.
#
# Set the switch up, run: run_bfshell.sh -b THIS_FILE, and start the hosts.
# It ends when their traffic has. Give its output to `tinyq report`, with the
# hosts' folders. It changes nothing on the switch but the queues' watermarks.

from typing import Any

OUTPUT = "/tmp/s1.samples.csv"
PAUSE_S = 0.002  # between two rounds of the ports
QUIET_S = 10  # without a packet, after which the run is over
LONGEST_S = 3600


def sample(bfrt: Any, output: str, pause_s: float, quiet_s: float,
           longest_s: float) -> None:
    import csv
    import time

    pipe = bfrt.tinyq.pipe
    tm = bfrt.tf1.tm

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

    def count(number: int, *counters: Any) -> int:
        return sum(read(counter, COUNTER_INDEX=ports[number],
                        from_hw=True)[b"$COUNTER_SPEC_PKTS"]
                   for counter in counters)

    # By the scenario's port number.
    ports = {
        1: dev_port(1, 0),
        2: dev_port(1, 1),
        3: dev_port(31, 0),
        4: dev_port(32, 0),
        5: dev_port(9, 2),
    }
    data_queues = {number: queue(number, 0) for number in ports}
    credit_queues = {number: queue(number, 1) for number in ports}

    def look_at(number: int) -> Any:
        sent = read(bfrt.port.port_stat, DEV_PORT=ports[number], from_hw=True)
        now = time.time()
        data = read(tm.counter.queue, from_hw=True, **data_queues[number])
        tm.counter.queue.mod(watermark_cells=0, **data_queues[number])
        credits = read(tm.counter.queue, from_hw=True, **credit_queues[number])
        return dict(
            switch="s1", target="tna", slowdown=1, port=number,
            unix_us=round(now * 1e6),
            frames=sent[b"$FramesTransmittedAll"],
            octets=sent[b"$OctetsTransmittedTotal"],
            cells=data[b"usage_cells"],
            most_cells=data[b"watermark_cells"],
            queue_drops=data[b"drop_count_packets"],
            credit_drops=credits[b"drop_count_packets"],
            marks=count(number, pipe.Egress.red.marks, pipe.Egress.hull.marks),
            not_ect_drops=count(number, pipe.Egress.red.not_ect_drops),
            unscheduled_drops=count(
                number, pipe.Egress.aeolus.unscheduled_drops),
        )

    rows = [look_at(number) for number in ports]
    started = time.time()
    sent_at = None
    # An earlier run's samples are never overwritten.
    with open(output, "x", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
        print("sampling into {}; start the hosts".format(output))
        while time.time() - started < longest_s and (
                sent_at is None or time.time() - sent_at < quiet_s):
            time.sleep(pause_s)
            earlier, rows = rows, [look_at(number) for number in ports]
            writer.writerows(rows)
            file.flush()
            if any(a["frames"] != b["frames"] for a, b in zip(earlier, rows)):
                sent_at = time.time()
    print("wrote {}".format(output))


sample(globals()["bfrt"], OUTPUT, PAUSE_S, QUIET_S, LONGEST_S)
