package topology_test

import (
	"math"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

const paperTree = "{kind: fat-tree, pods: 8, tors_per_pod: 4, aggs_per_pod: 2, hosts_per_tor: 6, cores: 8, delay: 4us, host_delay: 1us}"

func build(t *testing.T, shape string) *topology.Network {
	return simtest.Prepare(t, "{transport: {name: newreno}, traffic: {kind: incast, size: 1B}, topology: "+shape+"}").Network
}

func TestEveryRouteIsAShortestPath(t *testing.T) {
	for _, shape := range []string{
		"{kind: star, hosts: 300}", "{kind: dumbbell, senders: 5, receivers: 2}", "{kind: parking-lot, bottlenecks: 3}",
		"{kind: leaf-spine, leaves: 3, spines: 3, hosts_per_leaf: 5}", "{kind: fat-tree, k: 4}", paperTree,
		"{kind: links, links: [{a: h1, b: s1-p7}, {a: h10, b: s3}, {a: h2, b: s1}, {a: s1, b: s2}, {a: s2, b: s3}, {a: s3, b: s1}]}",
	} {
		n := build(t, shape)
		routes := map[int][]switchspec.Route{}
		for i, own := range n.Routes() {
			routes[n.Hosts+i] = own
		}
		var follow func(node, dst, left int)
		follow = func(node, dst, left int) {
			if n.IsHost(node) || left == 0 {
				if node != dst || left != 0 {
					t.Fatalf("%s: a packet for %s is at %s with %d switches to go", shape, n.Nodes[dst].Name, n.Nodes[node].Name, left)
				}
				return
			}
			i := slices.IndexFunc(routes[node], func(r switchspec.Route) bool { return r.Prefix.Contains(n.Nodes[dst].Station.IP) })
			for _, port := range n.Nodes[node].Ports {
				if slices.Contains(routes[node][i].Ports, port.Number) {
					follow(port.Peer, dst, left-1)
				}
			}
		}
		for src := 0; src < n.Hosts; src += 1 + n.Hosts/20 {
			for dst := range n.Hosts {
				follow(n.Uplink(src).Peer, dst, n.Path(src, dst, 0).Switches)
			}
		}
	}
}

func TestThePapersTree(t *testing.T) {
	n := build(t, paperTree)
	if path := n.Path(0, 191, 0); n.Hosts != 192 || len(n.Switches()) != 56 || path.Switches != 5 || 2*path.Delay != 52*units.Microsecond {
		t.Fatalf("%d hosts, %d switches, and the longest path is %+v", n.Hosts, len(n.Switches()), path)
	}
	if got, want := n.Summary().RTT, 52*units.Microsecond+6*(1538+84)*800; got != want {
		t.Errorf("RTT = %v, want %v", got, want)
	}
	all := make([]int, n.Hosts)
	for i := range all {
		all[i] = i
	}
	// 64 links go up from each tier. Of a host's 191 peers, 186 are in other racks and 168 in other pods.
	for class, gbps := range map[string]float64{"hosts": 1920, "tor-uplinks": 640.0 * 191 / 186, "core": 640.0 * 191 / 168} {
		if got := float64(n.Capacity(class, all, all)) / 1e9; math.Abs(got-gbps) > 1e-3 {
			t.Errorf("%s are filled by %v Gb/s, want %v", class, got, gbps)
		}
	}
}

func TestParkingLotHasOneFlowAcrossAllAndOneOnEachLink(t *testing.T) {
	n := build(t, "{kind: parking-lot, bottlenecks: 3}")
	var spans [][2]string
	for i, src := range n.Senders {
		spans = append(spans, [2]string{n.Nodes[n.Uplink(src).Peer].Name, n.Nodes[n.Uplink(n.Receivers[i]).Peer].Name})
	}
	if want := [][2]string{{"s1", "s4"}, {"s1", "s2"}, {"s2", "s3"}, {"s3", "s4"}}; !slices.Equal(spans, want) {
		t.Errorf("flows span %v, want %v", spans, want)
	}
}

func TestInexactRateIsSaid(t *testing.T) {
	if exact, odd := build(t, "{kind: star, hosts: 2, rate: 400Gbps}"), build(t, "{kind: star, hosts: 2, rate: 300Gbps}"); len(exact.Warnings) != 0 || len(odd.Warnings) != 1 {
		t.Errorf("400 Gb/s: %q; 300 Gb/s: %q", exact.Warnings, odd.Warnings)
	}
}
