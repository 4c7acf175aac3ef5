package transports

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/rdma"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("powertcp", func() hosts.Transport {
		t := &powerTCP{FastReact: true, Keys: rdma.DefaultKeys()}
		t.Window = "variable"
		return t
	})
}

// powerTCP steers by the product of a queue's arrival rate and its length, as its authors' simulator does (rdma-hw.cc).
type powerTCP struct {
	Theta     bool        `yaml:"theta" help:"Run θ-PowerTCP, which takes the power from round trips alone, and needs no records from switches."`
	Target    *float64    `yaml:"target_power" min:"0.01" max:"10" help:"The power that flows aim for, where a full link without a queue has 1. Default: 0.95, or 1.05 with theta."`
	Gamma     *float64    `yaml:"gamma" min:"0.0001" max:"1" help:"The weight of the new rate against the last round trip's. Default: 0.9, or 0.7 with theta."`
	RateAI    *units.Rate `yaml:"rate_ai" help:"What each update adds, which makes flows converge to equal shares. Default: 150Mbps; less in proportion if the slowest link is below 25Gbps."`
	FastReact bool        `yaml:"fast_react" help:"Follow every ACK. Otherwise the rate changes once a round trip."`
	rdma.Keys

	format switchspec.HopFormat
}

func (t *powerTCP) Resolve(n hosts.Network) error {
	target, gamma := 0.95, 0.9
	if t.Theta {
		target, gamma = 1.05, 0.7
	} else if err := checkRecordsFit("powertcp without theta", n); err != nil {
		return err
	}
	rate := min(n.Rate, 25*units.Gbps)
	t.Target, t.Gamma, t.format = cmp.Or(t.Target, &target), cmp.Or(t.Gamma, &gamma), n.HopFormat
	t.RateAI, t.MinRate = cmp.Or(t.RateAI, new(rate*6/1000)), cmp.Or(t.MinRate, new(max(units.Kbps, rate/250)))
	return t.Keys.Resolve(n)
}

func (t *powerTCP) Configure(port *switchspec.Port) {
	if t.Keys.Configure(port); !t.Theta {
		port.Telemetry = &t.format
	}
}

func (t *powerTCP) NewHost(nic *hosts.NIC) hosts.Host {
	u := *t.Target // the authors' θ-PowerTCP counts in units of its target, and starts at 1
	if !t.Theta {
		u, nic.HeaderRoom = 1, hosts.TelemetryRoom
	}
	return t.NewPacedHost(nic, func(c hosts.Conn) rdma.Policy {
		return &powerPolicy{keys: t, path: pathLoad{conn: c, format: &t.format, baseRTT: *t.BaseRTT, u: u}, reference: float64(c.Flow().SenderRate)}
	})
}

type powerPolicy struct {
	keys      *powerTCP
	path      pathLoad
	reference float64 // as in HPCC
	// rtt and ackedAt are the last ACK's, with theta.
	rtt, ackedAt units.Time
}

func (w *powerPolicy) Stamp(p *hosts.Packet) { p.Recorded = !w.keys.Theta }

// power is a port's arrival rate times its queue and pipe, each as a share of what it can carry. What entered has left or is waiting.
func power(s portSample, baseRTT units.Time) float64 {
	return max(0.5, s.load(s.sent+s.queue-s.queueBefore, s.elapsed)) * (1 + s.load(s.queue, baseRTT))
}

func (w *powerPolicy) OnAck(p *rdma.Pacer, ack *rdma.Ack) {
	k := w.keys
	if !ack.EndsRound && !k.FastReact || !w.observe(ack) {
		return
	}
	wanted := w.reference**k.Target/w.path.u + float64(*k.RateAI)
	p.SetRate(w.reference + *k.Gamma*(wanted-w.reference))
	if ack.EndsRound {
		w.reference = p.Rate()
	}
}

func (w *powerPolicy) observe(ack *rdma.Ack) bool {
	if !w.keys.Theta {
		return w.path.observe(ack, power)
	}
	// A short packet is quicker than a full one, and must not make every later one seem to have queued.
	rtt := max(ack.RTT, w.path.conn.Flow().BaseRTT)
	first, change, elapsed := w.rtt == 0, rtt-w.rtt, ack.Now-w.ackedAt
	w.rtt, w.ackedAt, w.path.baseRTT = rtt, ack.Now, min(w.path.baseRTT, rtt)
	if first || elapsed == 0 {
		return false
	}
	w.path.smooth(max(0.5, 1+float64(change)/float64(elapsed))*float64(rtt)/float64(w.path.baseRTT), elapsed)
	return true
}

func (w *powerPolicy) Trace(record func(string, float64)) { record("power", w.path.u) }
