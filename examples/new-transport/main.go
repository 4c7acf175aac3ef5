// Command lull is tinyq with one more transport, which holds queueing delay at a target.
package main

import (
	"cmp"

	"github.com/tinyq/tinyq"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func main() {
	hosts.Register("lull", defaults)
	tinyq.Main()
}

// lull's fields are its scenario keys. Reliable adds those of loss recovery and ACKs.
type lull struct {
	Target *units.Time `yaml:"target" min:"1us" help:"The queueing delay to hold. Default: a quarter of the longest round trip."`
	Gain   float64     `yaml:"gain" min:"0.01" max:"1" help:"The share of the excess delay that one cut removes."`
	hosts.Reliable
}

func defaults() hosts.Transport { return &lull{Gain: 0.8, Reliable: hosts.DefaultReliable()} }

// Resolve derives what the scenario left out, and refuses what cannot work.
func (t *lull) Resolve(n hosts.Network) error {
	t.Target = cmp.Or(t.Target, new(n.RTT/4))
	if full := n.Rate.TimeFor(n.Buffer); *t.Target >= full {
		return hosts.KeyErrorf("target", "the buffer is full at %v; lower it", full)
	}
	return t.Check()
}

// Configure asks nothing of the switches. Embed hosts.Marking instead to have them mark.
func (t *lull) Configure(*switchspec.Port) {}

func (t *lull) NewHost(nic *hosts.NIC) hosts.Host {
	return t.NewWindowHost(nic, hosts.NoECN, func(c hosts.Conn) hosts.WindowPolicy {
		return &policy{settings: t, baseRTT: c.Flow().BaseRTT}
	})
}

// policy moves one flow's window.
type policy struct {
	settings       *lull
	baseRTT, delay units.Time
}

func (p *policy) OnAck(w *hosts.Window, ack *hosts.AckInfo) {
	p.delay = ack.RTT - p.baseRTT
	switch excess := p.delay - *p.settings.Target; {
	case excess <= 0:
		w.Grow(ack, 1)
	case !ack.Reducing: // one cut in each round trip
		w.Reduce(w.Size * (1 - p.settings.Gain*float64(excess)/float64(ack.RTT)))
	}
}

func (p *policy) OnLoss(w *hosts.Window, _ units.Time) { w.Reduce(w.Size / 2) }

// Trace adds a variable to trace.csv.
func (p *policy) Trace(record func(string, float64)) { record("delay_us", p.delay.Micros()) }
