package sim_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

var recoverySeeds = flag.Int("recovery-seeds", 1, "how many seeds every transport must recover under")

// A fabric has two ways up from its first switch.
type fabric struct {
	keys    string
	uplinks [2]string
}

var fabrics = []fabric{
	{"kind: fat-tree, k: 4", [2]string{"s1-p3", "s1-p4"}},
	{"kind: leaf-spine, leaves: 4, spines: 2, hosts_per_leaf: 4", [2]string{"s1-p5", "s1-p6"}},
}

// A mishap is scenario text for the topology's keys and for the events.
type mishap struct{ name, keys, events string }

func (f fabric) mishaps(seed int) []mishap {
	// One of the first switch's uplinks fails amid the requests or the data, and then the other, once the first is back.
	first := 5 + 70*(seed%4)
	failures := fmt.Sprintf("{at: %dus, link: %s, state: down}, {at: 600us, link: %[2]s, state: up}, {at: 900us, link: %s, state: down}",
		first, f.uplinks[seed/2%2], f.uplinks[1-seed/2%2])
	var losses []string
	for _, link := range []string{f.uplinks[0], f.uplinks[1], "h1", "h2", "h5", "h9", "h13", "h16"} {
		losses = append(losses, fmt.Sprintf("{at: 0us, link: %s, loss: 1%%}", link))
	}
	lossy := strings.Join(losses, ", ")
	return []mishap{
		{"failure", "reroute_after: 200us", failures},
		{"loss", "balancing: ecmp", lossy},
		{"spray", "balancing: spray, reroute_after: 200us", lossy + ", " + failures},
		{"flowlets", "balancing: flowlet, flowlet_gap: 3us, reroute_after: 200us", lossy + ", " + failures},
	}
}

const recoveryTraffic = `
traffic:
  - {kind: permutation, size: 146KB, jitter: 20us}
  - {kind: incast, from: h5-h16, to: h1, size: 14600B, start: 100us}
  - {kind: rpc, from: h1-h4, to: h9-h12, size: 2920B, messages: 8}
  - {kind: shuffle, from: h1-h2, to: h13-h16, size: 1460B, stagger: 100us}
  - {kind: list, flows: [{src: h2, dst: h16, size: 730KB}, {src: h13, dst: h1, size: 730KB}]}
`

func TestEveryTransportDeliversEachByteOnceDespiteMishaps(t *testing.T) {
	for i, transport := range append(hosts.Names(), "dctcp, sack: true") {
		t.Run(transport, func(t *testing.T) {
			for seed := i; seed < i+*recoverySeeds; seed++ { // the seed also picks the fabric and the failures
				f := fabrics[seed%len(fabrics)]
				for j, m := range f.mishaps(seed) {
					if *recoverySeeds == 1 && (seed/2+j)%2 == 1 {
						continue // the quick run gives each transport two of them
					}
					text := fmt.Sprintf("seed: %d\ntopology: {%s, delay: 2us, %s}\ntransport: {name: %s}\nevents: [%s]%s",
						seed+1, f.keys, m.keys, transport, m.events, recoveryTraffic)
					if problem := deliveredOnce(simtest.Run(t, text)); problem != "" {
						t.Errorf("%s: %s in\n%s", m.name, problem, text)
					}
				}
			}
		})
	}
}

// deliveredOnce says what is wrong with a run in which packets were lost, or nothing.
func deliveredOnce(run *results.Run) string {
	s, payload := &run.Summary, int64(1460)
	payload -= map[string]int64{"rcp": 10, "hpcc": hosts.TelemetryRoom, "powertcp": hosts.TelemetryRoom}[s.Transport]
	var packets int64
	for _, f := range must(run.Flows()) {
		// Ten seconds would be a stall: the longest timeout is 640 ms.
		if f.Status != results.Finished || f.Delivered != *f.Size || *f.FCTUs > 10e6 {
			return fmt.Sprintf("flow %d is %s with %d of %d bytes at %v us", f.ID, f.Status, f.Delivered, *f.Size, s.EndUs)
		}
		packets += (*f.Size + payload - 1) / payload
	}
	switch first := s.Work.DataPackets - s.Retransmissions; {
	case s.Partial || first != packets:
		return fmt.Sprintf("%d packets were sent for the first time, and the flows have %d", first, packets)
	case s.Retransmissions+s.Timeouts == 0:
		return "nothing had to be repaired"
	}
	return ""
}

func TestSprayedDCTCPNeedsSACK(t *testing.T) {
	const fatTree, leafSpine = "kind: fat-tree, k: 4", "kind: leaf-spine, leaves: 4, spines: 4, hosts_per_leaf: 4"
	for _, c := range []struct{ topology, transport string }{
		{fatTree + ", delay: 5us", "sack: false"},
		{fatTree + ", delay: 5us", "sack: true"},
		{leafSpine + ", delay: 5us", "sack: true"},
		{fatTree + ", delay: 1us", "k: 65pkt, sack: true"}, // one queue takes longer than the empty path
	} {
		s := simtest.Run(t, fmt.Sprintf(`
topology: {%s, rate: 10Gbps, balancing: spray}
transport: {name: dctcp, %s}
traffic: {kind: permutation}
warmup: 4ms
duration: 7ms`, c.topology, c.transport)).Summary
		resent, filled := float64(s.Retransmissions)/float64(s.Work.DataPackets), *s.GoodputGbps/(16*10*1460.0/1538)
		t.Logf("%v: %.3f%% resent, and data fills %.1f%% of the hosts' links", c, 100*resent, 100*filled)
		if sack := strings.HasSuffix(c.transport, "true"); (resent < 0.001) != sack || (filled >= 0.9) != sack {
			t.Error("with SACK, and only then, it should resend under 0.1% and fill 90%")
		}
	}
}

// h1's NIC leaves ExpressPass a tenth of its link. The credits that h1 cannot use must go to h4.
func TestCreditsDoNotPileUpBehindAnotherClass(t *testing.T) {
	run := simtest.Run(t, `
topology: {kind: star, hosts: 4, rate: 10Gbps, delay: 5us}
transport: {name: expresspass}
classes: [{name: tcp, weight: 9, transport: {name: dctcp}}]
traffic:
  - {kind: list, flows: [{src: h1, dst: h2}, {src: h4, dst: h2}]}
  - {kind: list, class: tcp, flows: [{src: h1, dst: h3}]}
measure: {flows: [0]}
warmup: 2ms
duration: 6ms`)
	most := 0.0
	for _, sample := range must(run.Trace()) {
		if sample.Name == "credits_waiting" {
			most = max(most, sample.Value)
		}
	}
	// A round trip holds 19 packets.
	if flows := must(run.Flows()); most == 0 || most > 25 || *flows[1].GoodputGbps < 7 {
		t.Errorf("up to %v credits waited at h1, and h4 got %v Gb/s", most, *flows[1].GoodputGbps)
	}
}

// The link loses the second and third of ten packets, and the run ends before they are sent again.
func TestWhatGoBackNThrowsAwayIsNoGoodput(t *testing.T) {
	const text = `topology: {kind: star, hosts: 2, rate: 10Gbps, delay: 100us, reroute_after: 1s}
transport: {name: dcqcn}
traffic: [{kind: list, flows: [{src: h1, dst: h2, size: 14600B}]}]
events: [{at: 102us, link: h1, state: down}, {at: 104us, link: h1, state: up}]
duration: 300us
warmup: 0us`
	for transport, want := range map[string]int64{"{name: dcqcn}": 1460, "{name: dctcp, handshake: false}": 8 * 1460} {
		if got := must(simtest.Run(t, text, "transport="+transport).Flows())[0].Delivered; got != want {
			t.Errorf("%s delivered %d B, want %d", transport, got, want)
		}
	}
}
