package sim_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

// inPackets is what a transport did, counted in full packets.
type inPackets struct {
	sent       float64 // by long flows, as a share of what the link can carry
	queue      float64
	drops      uint64
	loneFlowUs float64
}

// runAtMTU scales the rate and the buffer with the packet, so that a packet always takes a microsecond.
func runAtMTU(t *testing.T, transport string, mtu int) inPackets {
	t.Helper()
	packet, payload := mtu+38, mtu-40
	switch transport {
	case "rcp":
		payload -= 10
	case "hpcc", "powertcp":
		payload -= hosts.TelemetryRoom
	case "newreno", "cubic":
		transport += ", min_rto: 400us, ack_delay: 100us" // or one timeout would decide a run this short
	case "expresspass":
		transport += ", early_stop: false" // by chance it can leave a packet over, which then waits three round trips
	}
	packetUs := ((units.Rate(8*packet) * units.Mbps).ByteTime() * units.Time(packet)).Micros() // a byte takes whole picoseconds
	network := fmt.Sprintf("topology: {kind: star, hosts: 5, mtu: %d, rate: %dMbps, delay: 10us, buffer: %dB}\ntransport: {name: %s}\n",
		mtu, 8*packet, 100*packet, transport)
	long := simtest.Run(t, network+"traffic: {kind: long}\nwarmup: 12ms\nduration: 18ms").Summary
	lone := simtest.Run(t, network+fmt.Sprintf("traffic: {kind: list, flows: [{src: h1, dst: h2, size: %dB}]}", 300*payload)).Summary
	if lone.Work.DataPackets != 300 {
		t.Errorf("MTU %d: 300 full payloads took %d packets", mtu, lone.Work.DataPackets)
	}
	return inPackets{
		sent: *long.GoodputGbps * 1000 / 8 / float64(payload) * packetUs, queue: *long.Bottleneck.Queue.Mean / float64(packet),
		drops: *long.SteadyDrops.Data, loneFlowUs: *lone.FCT.Mean,
	}
}

func TestEveryTransportFollowsTheMTU(t *testing.T) { followsMTUs(t, 576, 9000) }

func TestEveryTransportFollowsOtherMTUs(t *testing.T) {
	simtest.Slow(t)
	followsMTUs(t, 4136, 65535)
}

// Counted in packets, networks that differ only in scale must behave alike. A size that assumes 1500 B breaks that.
// Only ACKs and credits keep their size, and so take another share of the link.
func followsMTUs(t *testing.T, mtus ...int) {
	for _, name := range hosts.Names() {
		t.Run(name, func(t *testing.T) {
			transport, _ := hosts.New(name)
			_, credited := transport.(hosts.CreditDriven)
			usual := runAtMTU(t, name, 1500)
			for _, mtu := range mtus {
				got, want := runAtMTU(t, name, mtu), usual
				t.Logf("MTU %d: %+v, and at 1500 %+v", mtu, got, usual)
				if credited {
					want.sent = float64(mtu+38) / float64(mtu+38+88)
				}
				if math.Abs(got.sent-want.sent) > 0.03 || got.sent > 1.001 {
					t.Errorf("MTU %d: long flows fill %.3f of the link, want %.3f", mtu, got.sent, want.sent)
				}
				if math.Abs(got.queue-want.queue) > 1+0.2*want.queue {
					t.Errorf("MTU %d: the mean queue is %.1f packets, want %.1f", mtu, got.queue, want.queue)
				}
				if math.Abs(got.loneFlowUs/want.loneFlowUs-1) > 0.1 || got.loneFlowUs < 300+20 {
					t.Errorf("MTU %d: a lone flow takes %.0f us, want %.0f", mtu, got.loneFlowUs, want.loneFlowUs)
				}
				if got.drops > 0 && (credited || usual.drops == 0) {
					t.Errorf("MTU %d: %d packets were dropped", mtu, got.drops)
				}
				// Half the bandwidth-delay product of 42 packets is DCTCP's threshold.
				if name == "dctcp" && math.Abs(got.queue-21) > 5 {
					t.Errorf("MTU %d: the mean queue is %.1f packets, far from the threshold of 21", mtu, got.queue)
				}
			}
		})
	}
}
