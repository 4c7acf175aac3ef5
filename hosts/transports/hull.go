package transports

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("hull", func() hosts.Transport {
		t := &hull{dctcp: defaultDCTCP(), Drain: 0.95, PaceProbability: 0.125, PaceFor: units.Millisecond}
		t.Curve = "none"
		return t
	})
}

// hull is DCTCP with marks from a phantom queue, and with pacing of the flows that see them.
type hull struct {
	Drain           float64      `yaml:"drain" min:"0.1" max:"1" help:"The share of the link's rate at which the phantom queue drains."`
	Threshold       *units.Bytes `yaml:"phantom_threshold" max:"1GB" help:"Mark above this phantom backlog. Default: 1KB for each Gb/s of the slowest link, and at least 1KB."`
	PaceProbability float64      `yaml:"pace_probability" min:"0" max:"1" help:"The chance that an echoed mark puts its flow through the pacer."`
	PaceFor         units.Time   `yaml:"pace_for" max:"60s" help:"How long the flow then stays paced."`
	dctcp

	slowestLink units.Rate
}

func (t *hull) Resolve(n hosts.Network) error {
	t.slowestLink = n.Rate
	t.Threshold = cmp.Or(t.Threshold, new(max(units.KB, n.Rate.BytesIn(8*units.Microsecond))))
	return t.dctcp.Resolve(n)
}

func (t *hull) Configure(port *switchspec.Port) {
	t.dctcp.Configure(port)
	port.Phantom = &switchspec.PhantomQueue{Drain: t.Drain, Threshold: *t.Threshold}
	if t.Scale {
		port.Phantom.Threshold = units.Bytes(float64(*t.Threshold) * float64(port.Rate) / float64(t.slowestLink))
	}
}

func (t *hull) NewHost(nic *hosts.NIC) hosts.Host {
	return t.NewWindowHost(nic, hosts.EchoRuns, func(c hosts.Conn) hosts.WindowPolicy {
		return &hullPolicy{dctcpPolicy: t.newPolicy(1), keys: t, conn: c}
	})
}

type hullPolicy struct {
	dctcpPolicy
	keys       *hull
	conn       hosts.Conn
	pacedUntil units.Time
}

// OnAck paces a flow by spreading its window over its round trip.
func (p *hullPolicy) OnAck(w *hosts.Window, ack *hosts.AckInfo) {
	p.dctcpPolicy.OnAck(w, ack)
	if ack.Marked && p.conn.Rand().Float64() < p.keys.PaceProbability {
		p.pacedUntil = ack.Now + p.keys.PaceFor
	}
	w.Gap = 0
	if ack.Now < p.pacedUntil {
		w.Gap = ack.SmoothedRTT.Scale(1 / w.Size)
	}
}
