package topology

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// Build makes a scenario's network, and writes back the topology keys that it derives.
func Build(s *scenario.Scenario) (*Network, error) {
	b := &builder{scenario: s, t: &s.Topology, net: &Network{byName: map[string]int{}}}
	b.net.Packet = units.Bytes(cmp.Or(s.Topology.MTU, 1500)) + wire.AroundMTU
	b.net.Wanders = s.Topology.Balancing == "spray" || s.Topology.Balancing == "flowlet" ||
		slices.ContainsFunc(s.Events, func(e scenario.Event) bool { return e.State != "" })
	shape := map[string]func() error{
		"star": b.star, "dumbbell": b.dumbbell, "parking-lot": b.parkingLot, "leaf-spine": b.leafSpine,
		"fat-tree": b.fatTree, "links": b.listed, "file": b.imported,
	}[s.Topology.Kind]
	if err := shape(); err != nil {
		return nil, err
	}
	return b.finish()
}

func host(i int) string { return "h" + strconv.Itoa(i+1) }
func sw(i int) string   { return "s" + strconv.Itoa(i+1) }

func span(from, to int) []int {
	list := make([]int, 0, to-from)
	for i := from; i < to; i++ {
		list = append(list, i)
	}
	return list
}

// declare numbers the nodes, and attaches each host to the switch that edge picks.
func (b *builder) declare(hosts, switches int, edge func(host int) int) error {
	if err := b.checkSize(hosts, switches); err != nil {
		return err
	}
	for i := range hosts {
		b.hosts = append(b.hosts, host(i))
		b.links = append(b.links, link{a: host(i), b: sw(edge(i)), rate: b.t.Rate, delay: b.t.Delay})
	}
	for i := range switches {
		b.switches = append(b.switches, sw(i))
	}
	return nil
}

func (b *builder) fabric() (units.Rate, units.Time) {
	b.t.FabricRate, b.t.FabricDelay = cmp.Or(b.t.FabricRate, b.t.Rate), cmp.Or(b.t.FabricDelay, new(b.t.Delay))
	return b.t.FabricRate, *b.t.FabricDelay
}

func (b *builder) join(x, y int) {
	rate, delay := b.fabric()
	b.links = append(b.links, link{a: sw(x), b: sw(y), rate: rate, delay: delay})
}

func (b *builder) star() error {
	if b.t.Hosts == 0 {
		return b.scenario.Errorf("topology", "a star needs the key \"hosts\", such as hosts: 11")
	}
	return b.declare(b.t.Hosts, 1, func(int) int { return 0 })
}

func (b *builder) dumbbell() error {
	t := b.t
	switch {
	case t.Hosts == 0 && t.Senders == 0:
		return b.scenario.Errorf("topology", "a dumbbell needs the key \"hosts\" or \"senders\"")
	case t.Hosts == 0:
		t.Receivers = cmp.Or(t.Receivers, t.Senders)
	case t.Senders == 0:
		t.Receivers = cmp.Or(t.Receivers, t.Hosts/2)
		t.Senders = t.Hosts - t.Receivers
	default:
		t.Receivers = cmp.Or(t.Receivers, t.Hosts-t.Senders)
	}
	if t.Hosts > 0 && (t.Senders < 1 || t.Receivers < 1 || t.Senders+t.Receivers != t.Hosts) {
		return b.scenario.Errorf("topology.hosts", "%d is not senders plus receivers, with a host on each side; leave it out", t.Hosts)
	}
	hosts := t.Senders + t.Receivers
	t.Hosts = 0
	b.net.Senders, b.net.Receivers = span(0, t.Senders), span(t.Senders, hosts)
	err := b.declare(hosts, 2, func(h int) int { return min(h/t.Senders, 1) })
	b.join(0, 1)
	return err
}

// parkingLot has senders h1..hN+1 and as many receivers. The first pair spans the chain; pair i spans link i.
func (b *builder) parkingLot() error {
	n := b.t.Bottlenecks
	b.net.Senders, b.net.Receivers = span(0, n+1), span(n+1, 2*n+2)
	err := b.declare(2*n+2, n+1, func(h int) int {
		switch {
		case h <= n:
			return max(0, h-1)
		case h == n+1:
			return n
		}
		return h - (n + 1)
	})
	for i := range n {
		b.join(i, i+1)
	}
	return err
}

func (b *builder) leafSpine() error {
	t := b.t
	if err := b.declare(t.Leaves*t.HostsPerLeaf, t.Leaves+t.Spines, func(h int) int { return h / t.HostsPerLeaf }); err != nil {
		return err
	}
	for leaf := range t.Leaves {
		for spine := range t.Spines {
			b.join(leaf, t.Leaves+spine)
		}
	}
	return nil
}

// fatTree numbers the ToRs, then the aggregation switches, then the cores. Every pod is
// wired in the same order, which is what lets one hash pick the same path in both directions.
func (b *builder) fatTree() error {
	t := b.t
	if t.K%2 != 0 {
		return b.scenario.Errorf("topology.k", "%d is odd; half of a switch's ports face up, so use %d", t.K, t.K+1)
	}
	half := t.K / 2
	t.Pods, t.TorsPerPod, t.AggsPerPod = cmp.Or(t.Pods, t.K), cmp.Or(t.TorsPerPod, half), cmp.Or(t.AggsPerPod, half)
	t.HostsPerTor, t.Cores = cmp.Or(t.HostsPerTor, half), cmp.Or(t.Cores, half*half)
	if min(t.Pods, t.TorsPerPod, t.AggsPerPod, t.HostsPerTor, t.Cores) == 0 {
		return b.scenario.Errorf("topology", "a fat tree needs \"k\", or all of pods, tors_per_pod, aggs_per_pod, hosts_per_tor and cores")
	}
	if t.Cores%t.AggsPerPod != 0 {
		return b.scenario.Errorf("topology.cores", "%d cores do not divide among %d aggregation switches; use a multiple of aggs_per_pod", t.Cores, t.AggsPerPod)
	}
	tors, aggs := t.Pods*t.TorsPerPod, t.Pods*t.AggsPerPod
	if err := b.declare(tors*t.HostsPerTor, tors+aggs+t.Cores, func(h int) int { return h / t.HostsPerTor }); err != nil {
		return err
	}
	for tor := range tors {
		for i := range t.AggsPerPod {
			b.join(tor, tors+tor/t.TorsPerPod*t.AggsPerPod+i)
		}
	}
	t.CoreRate, t.CoreDelay = cmp.Or(t.CoreRate, t.FabricRate), cmp.Or(t.CoreDelay, t.FabricDelay)
	uplinks := t.Cores / t.AggsPerPod
	for agg := range aggs {
		for i := range uplinks {
			core := tors + aggs + agg%t.AggsPerPod*uplinks + i
			b.links = append(b.links, link{a: sw(tors + agg), b: sw(core), rate: t.CoreRate, delay: *t.CoreDelay})
		}
	}
	return nil
}

func (b *builder) imported() error {
	file, notes, err := importer.Topology(b.t.File, importer.Options{OwnProgram: len(b.scenario.Program.Entries) > 0})
	if err != nil {
		return b.scenario.Errorf("topology.file", "%v", err)
	}
	b.net.Warnings, b.net.FileIDs = notes.Warnings, file.HostIDs
	if b.scenario.Given("topology.delay") && b.t.Delay > 0 {
		b.net.Warnings = append(b.net.Warnings, b.scenario.Errorf("topology.delay", "is not used: links have the file's delays, and none where it gives none").Error())
	}
	b.t.Delay = 0
	b.hosts, b.switches, b.stations = file.Hosts, file.Switches, file.Stations
	for _, l := range file.Links {
		b.links = append(b.links, link{
			a: l.A, b: l.B, portA: l.PortA, portB: l.PortB, key: "topology.file",
			rate: cmp.Or(l.Rate, b.t.Rate), delay: l.Delay, buffer: l.Buffer, loss: l.Loss,
		})
	}
	return b.checkSize(len(b.hosts), len(b.switches))
}
