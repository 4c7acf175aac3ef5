package sim_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// weighted has two classes into one host. The heavy one has three times the weight.
const weighted = `
topology: {kind: star, hosts: 9, rate: %s, delay: %s, buffer: 300pkt, mtu: %d}
transport: {name: %s}
classes: [{name: heavy, weight: 3, transport: {name: %s}}]
traffic:
  - {kind: long, flows: %d, from: h1-h4, to: h9, jitter: 50us}
  - {kind: long, flows: %d, from: h5-h8, to: h9, jitter: 50us, class: heavy}
duration: %dms
warmup: %dms`

func queueAt(t *testing.T, run *results.Run, port, class string) results.ClassQueue {
	t.Helper()
	for _, q := range must(run.Queues()) {
		if q.Port == port && q.Class == class {
			return q
		}
	}
	t.Fatalf("there is no queue of %s at %s", class, port)
	return results.ClassQueue{}
}

func TestWeightsShareALinkWhateverTheTransports(t *testing.T) {
	for _, c := range []struct {
		light, heavy           string
		lightFlows, heavyFlows int
		rate, delay            string
		mtu, ms                int
	}{
		{"dctcp", "dctcp", 16, 1, "10Gbps", "5us", 1500, 20},
		{"dctcp", "dctcp", 1, 16, "100Gbps", "1us", 9000, 8},
		{"cubic", "dctcp", 8, 2, "10Gbps", "10us", 1500, 30},
		{"dctcp", "newreno", 4, 4, "25Gbps", "2us", 4136, 30},
		{"cubic", "tbtcp", 4, 8, "10Gbps", "10us", 1500, 30},
		{"dctcp", "expresspass", 8, 2, "10Gbps", "5us", 1500, 20},
		{"expresspass", "dctcp", 8, 2, "10Gbps", "5us", 1500, 20},
		{"expresspass", "cubic", 2, 4, "40Gbps", "2us", 1500, 10},
		{"expresspass", "expresspass", 8, 2, "10Gbps", "5us", 1500, 20},
		{"aeolus", "expresspass", 1, 8, "10Gbps", "5us", 1500, 20},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			run := simtest.Run(t, fmt.Sprintf(weighted, c.rate, c.delay, c.mtu, c.light, c.heavy, c.lightFlows, c.heavyFlows, c.ms, c.ms/4))
			light, heavy := *queueAt(t, run, "s1-p9", "default").Utilization, *queueAt(t, run, "s1-p9", "heavy").Utilization
			t.Logf("%.4f of %.4f", heavy/(light+heavy), light+heavy)
			// Credits leave 5.2% of a link unused, and their feedback a little more.
			if share := heavy / (light + heavy); math.Abs(share/0.75-1) > 0.03 || light+heavy < 0.9 {
				t.Errorf("the heavy class has %.3f of a link that is %.3f busy", share, light+heavy)
			}
		})
	}
}

func TestTheLinkStaysFullWhenAClassGoesIdle(t *testing.T) {
	for _, leaves := range []int{0, 1} {
		run := simtest.Run(t, fmt.Sprintf(weighted, "10Gbps", "5us", 1500, "cubic", "dctcp", 4, 4, 20, 2), fmt.Sprintf("traffic.%d.lasts=8ms", leaves))
		if busy := *run.Summary.Bottleneck.Utilization; busy < 0.995 {
			t.Errorf("after pattern %d left, the link was %.4f busy", leaves, busy)
		}
	}
}

// Bulk flows keep the sender's NIC and every port of the path busy, and a full queue of theirs drops.
func TestATopPriorityPacketWaitsForAtMostOnePacketAtEachHop(t *testing.T) {
	for _, c := range []struct{ gbps, mtu int }{{10, 1500}, {100, 9000}} {
		flows := ""
		for i := range 40 {
			flows += fmt.Sprintf("{src: h1, dst: h16, size: 1000B, start: %dns}, ", 1_000_000+i*50_137)
		}
		run := simtest.Run(t, fmt.Sprintf(`
topology: {kind: fat-tree, k: 4, rate: %dGbps, delay: 1us, mtu: %d, buffer: 100pkt}
transport: {name: cubic, handshake: false}
classes: [{name: urgent, priority: 1}]
traffic:
  - {kind: long, flows: 12, from: h1-h4, to: h16}
  - {kind: list, class: urgent, flows: [%s]}
duration: 4ms`, c.gbps, c.mtu, flows))
		const links = 6
		packetUs, worst := float64(c.mtu+38)*8/float64(c.gbps)/1000, 0.0
		for _, f := range must(run.Flows()) {
			if f.Class == "urgent" {
				worst = max(worst, *f.FCTUs-*f.IdealUs)
			}
		}
		t.Logf("%v: waited up to %.2f packets over %d links", c, worst/packetUs, links)
		if worst == 0 || worst > links*packetUs || *run.Summary.Drops.Data == 0 {
			t.Errorf("%v: waited up to %.2f packets over %d links, while %d others were dropped", c, worst/packetUs, links, *run.Summary.Drops.Data)
		}
	}
}

func TestEachClassHasItsOwnBufferAndMarking(t *testing.T) {
	run := simtest.Run(t, fmt.Sprintf(weighted, "10Gbps", "5us", 1500, "cubic", "dctcp", 4, 4, 20, 0), "classes.0.buffer=60pkt", "classes.0.transport.k=20pkt")
	plain, marked := queueAt(t, run, "s1-p9", "default"), queueAt(t, run, "s1-p9", "heavy")
	if *plain.Marks != 0 || *plain.Drops == 0 || *plain.QueueMax != 300*1538 {
		t.Errorf("the drop-tail queue had %d marks, %d drops and up to %v B", *plain.Marks, *plain.Drops, *plain.QueueMax)
	}
	if packets := *marked.QueueMean / 1538; *marked.Marks == 0 || packets < 15 || packets > 25 || *marked.QueueMax > 60*1538 {
		t.Errorf("the marking queue had %d marks, and %.1f packets on average", *marked.Marks, packets)
	}
}

// The two ways to know a queue are independent, so each checks the other. RCP is left out: its utilization moves by four points with the seed.
func TestCountingAQueueAgreesWithBookingIt(t *testing.T) {
	for _, transport := range []string{"dctcp", "tbtcp", "hull", "cubic", "expresspass", "aeolus"} {
		text := "topology: {kind: star, hosts: 9, rate: 10Gbps, delay: 10us}\ntraffic: [{kind: long, flows: 8, jitter: 100us}]\nduration: 15ms\nwarmup: 5ms\ntransport: {name: " + transport + "}"
		booked, counted := simtest.Run(t, text).Summary.Bottleneck, simtest.Run(t, text, "program.features=[classes]").Summary.Bottleneck
		a, b := *booked.Queue.Mean/1538, *counted.Queue.Mean/1538
		t.Logf("%s: %.2f and %.2f packets, %.4f and %.4f busy", transport, a, b, *booked.Utilization, *counted.Utilization)
		if math.Abs(a-b) > 1+0.05*a || math.Abs(*booked.Utilization-*counted.Utilization) > 0.01 {
			t.Errorf("%s differs", transport)
		}
	}
}

func TestAPacketThatCannotBeMarkedMayPass(t *testing.T) {
	text := "topology: {kind: star, hosts: 3, buffer: 200pkt}\ntransport: {name: dctcp, k: 20pkt}\ntraffic: [{kind: long, transport: {name: newreno}}]\nduration: 10ms"
	for setting, want := range map[string]float64{"drop": 20, "pass": 200} {
		if most := *simtest.Run(t, text, "transport.not_ect="+setting).Summary.Bottleneck.Queue.Max / 1538; math.Abs(most-want) > 1 {
			t.Errorf("with %s, the queue reached %.1f packets, want %v", setting, most, want)
		}
	}
}
