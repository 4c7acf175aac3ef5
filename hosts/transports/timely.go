package transports

import (
	"cmp"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/rdma"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("timely", func() hosts.Transport {
		t := &timely{Alpha: 0.875, Beta: 0.8, HAIAfter: 5, Keys: rdma.DefaultKeys()}
		t.AckPriority = true
		return t
	})
}

// timely follows the gradient of the round trip, as HPCC's simulator has it (rdma-hw.cc).
type timely struct {
	TLow     *units.Time `yaml:"t_low" max:"60s" help:"Below this round trip the rate always rises. Default: 50us, stretched on a slow or long network."`
	THigh    *units.Time `yaml:"t_high" min:"1ns" max:"60s" help:"Above this round trip the rate always falls. Default: 500us, likewise."`
	MinRTT   *units.Time `yaml:"min_rtt" min:"1ns" max:"60s" help:"The gradient is the change in the round trip divided by this. Default: 20us, likewise."`
	Alpha    float64     `yaml:"alpha" min:"0.0001" max:"1" help:"The weight of the newest change in their average."`
	Beta     float64     `yaml:"beta" min:"0" max:"1" help:"The strength of a decrease."`
	RateAI   *units.Rate `yaml:"rate_ai" help:"What an increase adds. Default: a thousandth of the slowest link's rate."`
	RateHAI  *units.Rate `yaml:"rate_hai" help:"What it adds after hai_after increases in a row. Default: five thousandths."`
	HAIAfter int         `yaml:"hai_after" min:"0" help:"How many increases in a row add only rate_ai."`
	rdma.Keys
}

func (t *timely) Resolve(n hosts.Network) error {
	t.TLow, t.THigh, t.MinRTT = cmp.Or(t.TLow, stretched(50, n)), cmp.Or(t.THigh, stretched(500, n)), cmp.Or(t.MinRTT, stretched(20, n))
	t.RateAI, t.RateHAI = cmp.Or(t.RateAI, new(n.Rate/1000)), cmp.Or(t.RateHAI, new(n.Rate/200))
	switch {
	case *t.THigh < *t.TLow:
		return hosts.KeyErrorf("t_high", "%v is below t_low (%v); raise it or lower t_low", *t.THigh, *t.TLow)
	case *t.THigh <= n.RTT:
		return hosts.KeyErrorf("t_high", "%v is not above the longest round trip (%v), so flows would slow down in an empty network; raise it", *t.THigh, n.RTT)
	}
	return t.Keys.Resolve(n)
}

func (t *timely) NewHost(nic *hosts.NIC) hosts.Host {
	return t.NewPacedHost(nic, func(c hosts.Conn) rdma.Policy { return &timelyPolicy{keys: t, conn: c} })
}

type timelyPolicy struct {
	keys      *timely
	conn      hosts.Conn
	rtt       units.Time // the last round's
	gradient  float64
	increases int // in a row
}

func (t *timelyPolicy) OnAck(p *rdma.Pacer, ack *rdma.Ack) {
	if !ack.EndsRound {
		return
	}
	k, previous := t.keys, t.rtt
	if t.rtt = ack.RTT; previous == 0 {
		return
	}
	t.gradient += k.Alpha * (float64(t.rtt-previous)/float64(*k.MinRTT) - t.gradient)
	switch {
	case t.rtt > *k.THigh:
		t.decrease(p, 1-float64(*k.THigh)/float64(t.rtt))
	case t.rtt >= *k.TLow && t.gradient > 0:
		t.decrease(p, t.gradient)
	default:
		step := *k.RateAI
		if t.increases++; t.increases > k.HAIAfter {
			step = *k.RateHAI
		}
		p.SetRate(p.Rate() + float64(step))
	}
}

func (t *timelyPolicy) decrease(p *rdma.Pacer, by float64) {
	hosts.Count(t.conn, "rate_cuts", 1)
	p.SetRate(p.Rate() * (1 - t.keys.Beta*by))
	t.increases = 0
}

func (t *timelyPolicy) Trace(record func(string, float64)) { record("gradient", t.gradient) }
