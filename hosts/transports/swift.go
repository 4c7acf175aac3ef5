package transports

import (
	"cmp"
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("swift", func() hosts.Transport {
		t := &swift{
			CountHops: true, RoundDown: true, AI: 1, Beta: 0.8, MaxDecrease: 0.5, ResetAfter: 5, MinCwnd: 0.0065,
			Reliable: hosts.DefaultReliable(),
		}
		t.AckEvery, t.Handshake = 1, false // a delayed ACK would read as a queue
		t.InitialWindow, t.MinRTO = 0, 0   // Resolve derives them
		return t
	})
}

// swift holds each flow's round trip at a target, as Kumar et al. describe (SIGCOMM 2020) and with the constants of htsim.
type swift struct {
	BaseTarget  *units.Time `yaml:"base_target" min:"1ns" max:"100s" help:"The round trip that a flow with a large window aims at, before its hops are added. Default: 20us or 1.5 of the longest round trip, whichever is more, but within what half the buffer adds to that round trip."`
	PerHop      *units.Time `yaml:"per_hop" max:"100s" help:"What each switch on the path adds to the target. Default: base_target/6.55."`
	CountHops   bool        `yaml:"count_hops" help:"Add per_hop for each switch. htsim loses the count, so its results are those of false."`
	FlowRange   *units.Time `yaml:"flow_range" max:"500s" help:"What a window of a tenth of a packet adds to the target. One of 100 packets adds nothing. Default: 5 times base_target."`
	RoundDown   bool        `yaml:"round_down" help:"Take the target from the window's whole packets, as htsim does. The paper takes the exact window."`
	AI          float64     `yaml:"ai" min:"0.001" max:"1000" help:"The packets that a window gains in a round trip below the target."`
	Beta        float64     `yaml:"beta" min:"0.001" max:"1" help:"The share of the excess delay that a cut aims to remove."`
	MaxDecrease float64     `yaml:"max_decrease" min:"0.001" max:"0.999" help:"The largest share of the window that one cut takes, which a loss always does."`
	ResetAfter  int         `yaml:"reset_after" min:"1" help:"This many timeouts in a row set the window to min_cwnd."`
	MinCwnd     float64     `yaml:"min_cwnd" min:"0.0001" help:"The least window, in packets. Below 1, a flow sends a packet in every round trip over its window."`
	MaxCwnd     *float64    `yaml:"max_cwnd" min:"1" help:"The largest window, in packets. Default: 1000, or the first window or twice the bandwidth-delay product if more."`
	hosts.Reliable
}

func (t *swift) Resolve(n hosts.Network) error {
	base := min(max(20*units.Microsecond, n.RTT*3/2), n.RTT+n.Rate.TimeFor(min(n.Buffer/2, units.GB)))
	t.BaseTarget = cmp.Or(t.BaseTarget, new(base.Scale(1e-3)*units.Nanosecond))
	t.PerHop = cmp.Or(t.PerHop, new(t.BaseTarget.Scale(1e-3/6.55)*units.Nanosecond))
	t.FlowRange = cmp.Or(t.FlowRange, new(5**t.BaseTarget))
	highest := t.target(0, n.Hops)
	if highest <= n.RTT {
		return hosts.KeyErrorf("base_target", "%v makes a target of at most %v, and the longest path takes %v with no queue, so its window could never grow; raise it", *t.BaseTarget, highest, n.RTT)
	}
	bdp := math.Ceil(float64(n.BDP()) / float64(n.Full()))
	t.InitialWindow = cmp.Or(t.InitialWindow, int(min(bdp, *cmp.Or(t.MaxCwnd, &bdp))), 1)
	t.MaxCwnd = cmp.Or(t.MaxCwnd, new(max(1000, float64(t.InitialWindow), 2*float64(max(n.Rate, n.HostRate).BytesIn(n.RTT)/n.Full()))))
	if t.MinCwnd > *t.MaxCwnd {
		return hosts.KeyErrorf("min_cwnd", "%v is above max_cwnd (%v); lower it or raise max_cwnd", t.MinCwnd, *t.MaxCwnd)
	}
	if first := float64(t.InitialWindow); first > *t.MaxCwnd {
		return hosts.KeyErrorf("initial_window", "%v is above max_cwnd (%v); lower it or raise max_cwnd", first, *t.MaxCwnd)
	}
	if t.MinRTO == 0 {
		// A delay that the flow aims at must not look like a loss.
		t.MinRTO = min(max(2*highest, 4*n.RTT, 100*units.Microsecond), 60*units.Second)
		if t.AckEvery > 1 {
			t.MinRTO += t.AckDelay
		}
	}
	return t.Check()
}

func (t *swift) Configure(*switchspec.Port) {}

func (t *swift) NewHost(nic *hosts.NIC) hosts.Host {
	return t.NewWindowHost(nic, hosts.NoECN, func(c hosts.Conn) hosts.WindowPolicy { return &swiftPolicy{swift: t, conn: c} })
}

// target grows with the path, and with the number of flows, which a small window betrays.
func (t *swift) target(window float64, hops int) units.Time {
	const atRange, atNothing = 0.1, 100 // packets
	if t.RoundDown {
		window = math.Floor(window)
	}
	share := (1/math.Sqrt(window) - 1/math.Sqrt(atNothing)) / (1/math.Sqrt(atRange) - 1/math.Sqrt(atNothing))
	target := *t.BaseTarget + t.FlowRange.Scale(min(max(share, 0), 1))
	if t.CountHops {
		target += units.Time(hops) * *t.PerHop
	}
	return target
}

type swiftPolicy struct {
	*swift
	conn       hosts.Conn
	aim        units.Time // the target at the last ACK
	rtt, cutAt units.Time
}

func (p *swiftPolicy) OnStart(w *hosts.Window) { w.Floor, w.Size = p.MinCwnd, max(w.Size, p.MinCwnd) }

func (p *swiftPolicy) OnAck(w *hosts.Window, ack *hosts.AckInfo) {
	p.aim = p.target(w.Size, int(ack.Packet.Hops))
	if ack.RTT < p.aim {
		w.Size = min(w.Size+p.AI*float64(ack.Acked)/max(w.Size, 1), *p.MaxCwnd)
	} else {
		p.cut(w, ack.Now, p.Beta*float64(ack.RTT-p.aim)/float64(ack.RTT), "delay_cuts")
	}
	p.rtt = ack.SmoothedRTT
}

func (p *swiftPolicy) OnLoss(w *hosts.Window, now units.Time) { p.cut(w, now, 1, "loss_cuts") }

func (p *swiftPolicy) OnTimeout(w *hosts.Window, now units.Time, inARow int) {
	if p.OnLoss(w, now); inARow >= p.ResetAfter {
		w.Reduce(0)
	}
}

// cut takes a share off the window, at most once in a round trip.
func (p *swiftPolicy) cut(w *hosts.Window, now units.Time, share float64, counter string) {
	if now-p.cutAt >= p.rtt {
		w.Reduce(w.Size * (1 - min(share, p.MaxDecrease)))
		p.cutAt = now
		hosts.Count(p.conn, counter, 1)
	}
}

func (p *swiftPolicy) Trace(record func(string, float64)) { record("target_us", p.aim.Micros()) }
