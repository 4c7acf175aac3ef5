package cut_test

import (
	"testing"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/sim/cut"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

const longest = 100 * units.Microsecond

// loaded gives each port that the choice accepts 100 events in a microsecond.
func loaded(t *testing.T, shape string, busy func(node int) bool) (*topology.Network, cut.Load) {
	net := simtest.Prepare(t, "{topology: "+shape+", transport: {name: dctcp}, traffic: {kind: incast, size: 1KB}}").Network
	load := cut.Load{Span: units.Microsecond, Nodes: make([]int64, len(net.Nodes))}
	for i, node := range net.Nodes {
		if busy(i) {
			load.Nodes[i] = 100 * int64(len(node.Ports))
		}
	}
	return net, load
}

func all(int) bool { return true }

func TestAFatTreeIsCutBetweenItsPods(t *testing.T) {
	net, load := loaded(t, "{kind: fat-tree, k: 8, delay: 1us}", all)
	for _, shards := range []int{2, 4, 8} {
		c := cut.New(net, longest).Cut(shards, load)
		for i, node := range net.Nodes {
			for _, port := range node.Ports {
				if c.ShardOf[i] != c.ShardOf[port.Peer] && len(net.Nodes)-max(i, port.Peer) > 16 {
					t.Fatalf("%d shards part %s from %s, and neither is a core switch", shards, node.Name, net.Nodes[port.Peer].Name)
				}
			}
		}
	}
}

func TestShardsHaveEqualWork(t *testing.T) {
	for name, busy := range map[string]func(int) bool{"all nodes": all, "the first 40 hosts": func(node int) bool { return node < 40 }} {
		for _, shape := range []string{"{kind: fat-tree, k: 8, delay: 1us}", "{kind: leaf-spine, leaves: 12, spines: 5, hosts_per_leaf: 6, delay: 1us}"} {
			for _, shards := range []int{2, 3, 5} {
				net, load := loaded(t, shape, busy)
				load.Extra = load.Total() / 20
				if share := float64(cut.New(net, longest).Cut(shards, load).Cost(load)) / float64(load.Total()); share*float64(shards) > 1.15 {
					t.Errorf("%s of %s in %d shards: the busiest has %.2f of the work", name, shape, shards, share)
				}
			}
		}
	}
}

func TestOnlyLongLinksAreCut(t *testing.T) {
	for shape, want := range map[string]units.Time{
		"{kind: fat-tree, k: 4, delay: 0s, fabric_delay: 100ns, core_delay: 5us}":    5 * units.Microsecond,
		"{kind: dumbbell, senders: 8, receivers: 8, delay: 1ns, fabric_delay: 20us}": 20 * units.Microsecond,
	} {
		net, load := loaded(t, shape, all)
		// At 10 Gb/s the shortest frame adds 67.2 ns.
		if got := cut.New(net, longest).Cut(2, load).Lookahead; got != want+67_200 {
			t.Errorf("%s: the lookahead is %v", shape, got)
		}
	}
}
