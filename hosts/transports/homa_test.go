package transports_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/hosttest"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

// A homaNetwork is a star, in which the tests count sizes in what a round trip holds.
type homaNetwork struct {
	rate  units.Rate
	delay units.Time
	mtu   units.Bytes
}

// onHomaNetworks runs a test on each network. All but the first and the last are for the slow tests.
func onHomaNetworks(t *testing.T, test func(t *testing.T, n homaNetwork, seed uint64)) {
	networks := []homaNetwork{
		{100 * units.Mbps, 100 * units.Microsecond, 1500},
		{units.Gbps, 25 * units.Microsecond, 576},
		{10 * units.Gbps, 1500 * units.Nanosecond, 1500},
		{100 * units.Gbps, units.Microsecond, 1500},
		{800 * units.Gbps, 500 * units.Nanosecond, 9000},
	}
	for i, n := range networks {
		t.Run(n.rate.String(), func(t *testing.T) {
			if i > 0 && i < len(networks)-1 {
				simtest.Slow(t)
			}
			test(t, n, uint64(i))
		})
	}
}

func (n homaNetwork) rtt() units.Time { return 4*n.delay + 2*n.rate.TimeFor(n.mtu+38) }

func (n homaNetwork) flow(src, dst int, size, start float64) string {
	return fmt.Sprintf("{src: h%d, dst: h%d, size: %dB, start: %v}", src, dst, n.rate.BytesIn(n.rtt().Scale(size)), n.rtt().Scale(start))
}

func (n homaNetwork) run(t *testing.T, flows []string, overrides ...string) *results.Run {
	t.Helper()
	return simtest.Run(t, fmt.Sprintf("topology: {kind: star, hosts: 11, rate: %v, delay: %v, mtu: %d, buffer: 20MB}\ntransport: {name: homa}\ntraffic: [{kind: list, flows: [%s]}]",
		n.rate, n.delay, n.mtu, strings.Join(flows, ", ")), overrides...)
}

func TestALoneHomaMessageTakesItsIdealTime(t *testing.T) {
	onHomaNetworks(t, func(t *testing.T, n homaNetwork, _ uint64) {
		var flows []string
		for i, size := range []float64{0.01, 0.9, 1.5, 2.2, 30} {
			flows = append(flows, n.flow(1, 2, size, 10*float64(i)))
		}
		for _, shape := range []string{"seed=1", "transport.selective_drop=true", fmt.Sprintf("topology={kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 1, rate: %v, delay: %v, mtu: %d}", n.rate, n.delay, n.mtu)} {
			for _, f := range rowsOf(t, n.run(t, flows, shape).Flows) {
				// Aeolus's probe takes the link for 84 B.
				if late := *f.FCTUs - *f.IdealUs; late > n.rate.TimeFor(85).Micros() || late > 1e-3 && !strings.Contains(shape, "drop") {
					t.Errorf("%v with %s: %d B took %v us, and could in %v", n, shape, *f.Size, *f.FCTUs, *f.IdealUs)
				}
			}
		}
	})
}

// outOfOrder counts the messages that finished after the next longer one.
func outOfOrder(t *testing.T, run *results.Run) (count int) {
	t.Helper()
	flows := rowsOf(t, run.Flows)
	slices.SortFunc(flows, func(a, b results.Flow) int { return cmp.Compare(*a.Size, *b.Size) })
	for i, longer := range flows[1:] {
		if flows[i].StartUs+*flows[i].FCTUs > longer.StartUs+*longer.FCTUs {
			count++
		}
	}
	return count
}

func TestHomaMessagesFinishShortestFirst(t *testing.T) {
	var withoutOrder int
	onHomaNetworks(t, func(t *testing.T, n homaNetwork, seed uint64) {
		var toOne, fromOne []string
		for host, size := range rand.New(rand.NewPCG(seed, 0)).Perm(10) {
			toOne = append(toOne, n.flow(host+2, 1, 3*float64(size+1), 0))
			fromOne = append(fromOne, n.flow(1, host+2, 3*float64(size+1), 0))
		}
		overtaking := []string{n.flow(2, 1, 40, 0), n.flow(3, 1, 20, 4), n.flow(4, 1, 8, 8), n.flow(5, 1, 0.5, 10)}
		for name, flows := range map[string][]string{"to one host": toOne, "from one host": fromOne, "the shorter ones later": overtaking} {
			run := n.run(t, flows)
			if wrong := outOfOrder(t, run); wrong > 0 || run.Summary.Retransmissions > 0 {
				t.Errorf("%v, %s: %d out of order, %d retransmissions", n, name, wrong, run.Summary.Retransmissions)
			}
		}
		withoutOrder += outOfOrder(t, n.run(t, toOne, "transport.keep_order=false"))
	})
	t.Logf("%d out of order without keep_order", withoutOrder)
}

// h1 ranks h2's message first, but h2 then gets a shorter one for h4. Only a grant to h3 as well can fill h1's link.
func TestHomaKeepsTheDownlinkBusyWhileAGrantedSenderIsBusyElsewhere(t *testing.T) {
	onHomaNetworks(t, func(t *testing.T, n homaNetwork, _ uint64) {
		flows := []string{n.flow(2, 1, 80, 0), n.flow(3, 1, 160, 0), n.flow(2, 4, 60, 4)}
		use := func(overrides ...string) float64 {
			ports := rowsOf(t, n.run(t, flows, append(overrides, fmt.Sprint("warmup=", 4*n.rtt()), fmt.Sprint("duration=", 64*n.rtt()))...).Ports)
			return *ports[slices.IndexFunc(ports, func(p results.Port) bool { return p.Peer == "h1" })].Utilization
		}
		usual, one := use(), use("transport.overcommitment=1")
		t.Logf("%v: %.3f, and %.3f with an overcommitment of 1", n, usual, one)
		if usual < 0.95 || one > 0.1 {
			t.Errorf("%v: the downlink is %.3f busy, and %.3f with an overcommitment of 1", n, usual, one)
		}
	})
}

// Both sizes fit in a burst, and each has half of the bytes.
func TestHomaTakesItsPrioritiesFromTheWorkloadAndRerunsAlike(t *testing.T) {
	const text = `
topology: {kind: star, hosts: 5}
transport: {name: homa, priorities: 3}
traffic: [{kind: incast, senders: 10, size: 100B}, {kind: incast, senders: 1, size: 1000B}]`
	run := simtest.Run(t, text)
	saved := simtest.ReadFile(t, run.Dir, "scenario.yaml")
	if !regexp.MustCompile(`scheduled_levels: 1\s+cutoffs:[\s\[-]+100B\]?\s+graduated`).MatchString(saved) {
		t.Errorf("the resolved scenario is\n%s", saved)
	}
	if again := simtest.Run(t, saved); simtest.ReadFile(t, again.Dir, results.FlowsFile) != simtest.ReadFile(t, run.Dir, results.FlowsFile) {
		t.Error("the resolved scenario runs differently")
	}
}

func TestHomaResendsOnlyWhatWasLost(t *testing.T) {
	const text = `
topology: {kind: star, hosts: 33, delay: 4us, buffer: 40pkt}
transport: {name: homa}
traffic: [{kind: incast, size: 60KB}]`
	s := simtest.Run(t, text, "transport.selective_drop=true").Summary
	if s.Flows.Finished != 32 || s.Timeouts > 0 || *s.Drops.Data > 0 || s.Retransmissions == 0 || s.Retransmissions != int64(*s.Drops.Unscheduled) {
		t.Errorf("with Aeolus: %+v, %d timeouts, %d retransmissions of %d drops", s.Flows, s.Timeouts, s.Retransmissions, *s.Drops.Unscheduled)
	}
	s = simtest.Run(t, text, "traffic.size=1KB", "events=[{at: 0s, link: s1-p33, state: down}, {at: 100us, link: s1-p33, state: up}]").Summary
	if s.Flows.Finished != 32 || s.Retransmissions != 32 {
		t.Errorf("with every message lost whole: %+v, %d retransmissions", s.Flows, s.Retransmissions)
	}
}

func TestHomaDeliversExactlyOnceWithOtherKeys(t *testing.T) {
	for _, keys := range []string{"selective_drop: true", "overcommitment: 1, oldest_share: 0.05, rtt_bytes: 2pkt, priorities: 1"} {
		hosttest.ExactlyOnce(t, func() hosts.Transport {
			s, err := scenario.Parse("test.yaml", "{topology: {kind: star, hosts: 2}, traffic: {kind: incast, size: 1B}, transport: {name: homa, "+keys+"}}")
			if err != nil {
				t.Fatal(err)
			}
			return s.Transport.Settings
		})
	}
}
