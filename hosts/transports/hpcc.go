package transports

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/rdma"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("hpcc", func() hosts.Transport {
		t := &hpcc{Target: 0.95, FastReact: true, Keys: rdma.DefaultKeys()}
		t.Window = "variable"
		return t
	})
}

// hpcc sets the rate from the records that switches write into each packet, as its authors' simulator does (rdma-hw.cc).
type hpcc struct {
	Target    float64     `yaml:"target_utilization" min:"0.01" max:"2" help:"Eta, the load that flows aim for at their busiest port. Above 1 it keeps a queue."`
	MaxStage  int         `yaml:"max_stage" min:"0" help:"How many round trips below the target only add rate_ai, before the rate is scaled up to it."`
	RateAI    *units.Rate `yaml:"rate_ai" help:"What each update adds, which makes flows converge to equal shares. Default: 10Mbps for each 25Gbps of the slowest link."`
	FastReact bool        `yaml:"fast_react" help:"Follow every ACK. Otherwise the rate changes once a round trip."`
	rdma.Keys

	format switchspec.HopFormat
}

func (t *hpcc) Resolve(n hosts.Network) error {
	t.RateAI, t.format = cmp.Or(t.RateAI, new(n.Rate/2500)), n.HopFormat
	if err := checkRecordsFit("hpcc", n); err != nil {
		return err
	}
	return t.Keys.Resolve(n)
}

func (t *hpcc) Configure(port *switchspec.Port) {
	t.Keys.Configure(port)
	port.Telemetry = &t.format
}

func (t *hpcc) NewHost(nic *hosts.NIC) hosts.Host {
	nic.HeaderRoom = hosts.TelemetryRoom
	return t.NewPacedHost(nic, func(c hosts.Conn) rdma.Policy {
		return &hpccPolicy{keys: t, path: pathLoad{conn: c, format: &t.format, baseRTT: *t.BaseRTT, u: 1}, reference: float64(c.Flow().SenderRate)}
	})
}

type hpccPolicy struct {
	keys *hpcc
	path pathLoad
	// reference is Rc. Every ACK of a round trip starts from it, so that one queue does not cause many cuts.
	reference float64
	stage     int
}

func (*hpccPolicy) Stamp(p *hosts.Packet) { p.Recorded = true }

// inFlight is a port's rate plus its standing queue, each as a share of what it can carry.
func inFlight(s portSample, baseRTT units.Time) float64 {
	return s.load(s.sent, s.elapsed) + s.load(min(s.queue, s.queueBefore), baseRTT)
}

func (h *hpccPolicy) OnAck(p *rdma.Pacer, ack *rdma.Ack) {
	if !ack.EndsRound && !h.keys.FastReact || !h.path.observe(ack, inFlight) {
		return
	}
	rate, stage := h.reference, h.stage+1
	if h.path.u >= h.keys.Target || h.stage >= h.keys.MaxStage {
		rate, stage = h.reference*h.keys.Target/h.path.u, 0
	}
	p.SetRate(rate + float64(*h.keys.RateAI))
	if ack.EndsRound {
		h.reference, h.stage = p.Rate(), stage
	}
}

func (h *hpccPolicy) Trace(record func(string, float64)) { record("load", h.path.u) }
