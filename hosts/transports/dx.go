package transports

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("dx", func() hosts.Transport {
		t := &dx{Reliable: hosts.DefaultReliable()}
		t.AckEvery = 1 // a delayed ACK would read as a queue
		return t
	})
}

// dx takes the queueing delay as its signal, and needs nothing of the switches.
type dx struct {
	Headroom *units.Time `yaml:"headroom" max:"1s" help:"A mean queueing delay up to this counts as none. Default: one packet's time on the slowest link."`
	hosts.Reliable
}

func (t *dx) Resolve(n hosts.Network) error {
	t.Headroom = cmp.Or(t.Headroom, new(min(n.Rate.TimeFor(n.Full()), units.Second)))
	return t.Check()
}

func (t *dx) Configure(*switchspec.Port) {}

func (t *dx) NewHost(nic *hosts.NIC) hosts.Host {
	return t.NewWindowHost(nic, hosts.NoECN, func(c hosts.Conn) hosts.WindowPolicy {
		return &dxPolicy{headroom: *t.Headroom, pathRTT: c.Flow().BaseRTT, baseRTT: units.Never}
	})
}

type dxPolicy struct {
	halveOnLoss
	headroom units.Time
	// baseRTT is the least RTT seen, but no less than pathRTT, that of a full packet, since short packets are quicker.
	baseRTT, pathRTT units.Time
	sum, samples     units.Time // of this round's RTTs
	delay            units.Time // Q of the last round
}

func (p *dxPolicy) OnAck(w *hosts.Window, ack *hosts.AckInfo) {
	p.baseRTT = max(p.pathRTT, min(p.baseRTT, ack.RTT))
	// Packets sent before the last cut are left out, or the same queue would cause a second cut.
	if ack.Acked > 0 && !ack.Reducing {
		p.sum += ack.RTT
		p.samples++
	}
	if w.Size < w.Threshold {
		w.Grow(ack, 0)
	}
	if !ack.EndsRound || p.samples == 0 {
		return
	}
	p.delay = max(0, p.sum/p.samples-p.baseRTT)
	p.sum, p.samples = 0, 0
	if p.delay > p.headroom {
		// W(1 - Q/V), with V = R·W/(W-1).
		w.Size = max(1, w.Size-(w.Size-1)*float64(p.delay)/float64(p.baseRTT))
		w.Threshold = w.Size
	} else if ack.Limited && w.Size >= w.Threshold {
		w.Size++
	}
}

func (p *dxPolicy) Trace(record func(string, float64)) { record("queueing_delay_us", p.delay.Micros()) }
