"""Builds one Mininet network for tinyq, as the first process of its namespaces.

It reads the network as a line of JSON from descriptor 3, answers on descriptor
4, and ends when descriptor 3 closes. The kernel then ends all that it started.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import threading
from typing import Any, Dict, List, TextIO

from mininet.cli import CLI  # type: ignore
from mininet.net import Mininet  # type: ignore
from mininet.node import Switch  # type: ignore

NO_IPV6 = "for f in /proc/sys/net/ipv6/conf/*/disable_ipv6; do echo 1 > $f; done"
# Linux asks for ECN only when told, and would carry one flow's estimates to the next.
TCP = "cd /proc/sys/net/ipv4; echo 1 > tcp_ecn; echo 1 > tcp_no_metrics_save; cd - >/dev/null"
# The answer to a SYN goes in the SYN's class, on Linux 5.10 and later.
REFLECT = "(echo 1 > /proc/sys/net/ipv4/tcp_reflect_tos) 2>/dev/null"
USUAL_MTU = 1500


class P4Switch(Switch):  # type: ignore
    """Only holds interfaces: tinyq starts the process that forwards."""

    def start(self, controllers: List[Any]) -> None:
        pass


def build(plan: Dict[str, Any], scratch: str) -> Any:
    subprocess.run(["mount", "-t", "proc", "proc", "/proc"], check=True)
    subprocess.run(["mount", "-t", "sysfs", "sysfs", "/sys"], check=True)
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    subprocess.run(NO_IPV6, shell=True, stderr=subprocess.DEVNULL)
    Mininet.inited = True  # or it would raise the whole machine's sysctls
    net = Mininet(switch=P4Switch, controller=None, build=False)
    for host in plan["hosts"]:
        node = net.addHost(host["name"], ip=host["ip"] + "/8")
        node.cmd(";".join([NO_IPV6, TCP, REFLECT]))
        if plan["mtu"] > USUAL_MTU:
            widen_windows(node, plan["mtu"] / USUAL_MTU)
    for number, name in enumerate(plan["switches"], 1):
        net.addSwitch(name, dpid="%016x" % number)
    for a, b in plan["links"]:
        net.addLink(a["node"], b["node"], a["port"], b["port"],
                    intfName1=a["name"], intfName2=b["name"],
                    addr1=a["mac"] or net.randMac(), addr2=b["mac"] or net.randMac())
    net.start()
    for host in plan["hosts"]:
        introduce(net[host["name"]], plan["hosts"], os.path.join(scratch, "neighbours"))
    return net


def widen_windows(node: Any, factor: float) -> None:
    """Lets TCP's buffers hold as many packets as they do at the usual MTU."""
    for path in ("/proc/sys/net/ipv4/tcp_rmem", "/proc/sys/net/ipv4/tcp_wmem"):
        sizes = [min(int(int(size) * factor), 1 << 30) for size in node.cmd("cat", path).split() if size.isdigit()]
        node.cmd("echo", *sizes, ">", path)


def introduce(node: Any, hosts: List[Dict[str, str]], path: str) -> None:
    """Gives a host every other's address, since the switches answer no ARP."""
    device = node.defaultIntf().name
    with open(path, "w") as batch:
        print("route add default dev", device, file=batch)
        for host in hosts:
            if host["name"] != node.name:
                print("neigh replace", host["ip"], "lladdr", host["mac"], "dev", device, file=batch)
    complaint = node.cmd("ip -batch", shlex.quote(path)).strip()
    if complaint:
        sys.exit("%s: %s" % (node.name, complaint))


def prompt(net: Any) -> None:
    if sys.stdin.isatty():
        CLI(net)
        return
    # Mininet would pass the rest of a script to the command that is running.
    idle, _ = os.pipe()
    cli = CLI(net, stdin=os.fdopen(idle), script=os.devnull)
    for line in sys.stdin:
        if cli.onecmd(cli.precmd(line.strip())):
            break


def obey(orders: TextIO, wanted: threading.Event, scratch: str) -> None:
    for _ in orders:
        wanted.set()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def main(scratch: str) -> None:
    for descriptor in (3, 4):
        os.set_inheritable(descriptor, False)
    orders, replies = os.fdopen(3), os.fdopen(4, "w")
    plan = orders.readline()
    wanted = threading.Event()
    threading.Thread(target=obey, args=(orders, wanted, scratch), daemon=True).start()
    net = build(json.loads(plan), scratch)
    pids = {host.name: host.pid for host in net.hosts}
    print(json.dumps({"pids": pids}), file=replies, flush=True)
    wanted.wait()
    prompt(net)
    print("{}", file=replies, flush=True)
    threading.Event().wait()


if __name__ == "__main__":
    folder = os.path.dirname(os.path.abspath(__file__))
    try:
        main(folder)
    finally:  # tinyq may have been killed before it gave any order
        shutil.rmtree(folder, ignore_errors=True)
