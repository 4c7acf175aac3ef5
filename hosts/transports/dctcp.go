package transports

import "github.com/tinyq/tinyq/hosts"

func init() {
	hosts.Register("dctcp", func() hosts.Transport { return new(defaultDCTCP()) })
	hosts.Register("dctcp-rai", func() hosts.Transport { return &dctcpRAI{dctcp: defaultDCTCP(), Beta: 0.1} })
}

// dctcp follows RFC 8257.
type dctcp struct {
	hosts.Marking
	G            float64 `yaml:"g" min:"0.0001" max:"1" help:"The gain of the estimate of the marked share, alpha."`
	InitialAlpha float64 `yaml:"initial_alpha" min:"0" max:"1" help:"Alpha at the start of a flow."`
	KeepGrowing  bool    `yaml:"keep_growing" help:"Let the window grow in the round trip after a cut, even on ACKs that echo a mark, as ns-2's DCTCP does."`
	hosts.Reliable
}

func defaultDCTCP() dctcp {
	return dctcp{Marking: hosts.DefaultMarking("threshold"), G: 1.0 / 16, InitialAlpha: 1, Reliable: hosts.DefaultReliable()}
}

func (t *dctcp) Resolve(n hosts.Network) error {
	if err := t.Check(); err != nil {
		return err
	}
	return t.Marking.Resolve(n)
}

func (t *dctcp) NewHost(nic *hosts.NIC) hosts.Host { return t.growingBy(1, nic) }

func (t *dctcp) growingBy(perRTT float64, nic *hosts.NIC) hosts.Host {
	return t.NewWindowHost(nic, hosts.EchoRuns, func(hosts.Conn) hosts.WindowPolicy { return new(t.newPolicy(perRTT)) })
}

func (t *dctcp) newPolicy(perRTT float64) dctcpPolicy {
	return dctcpPolicy{alpha: hosts.NewAlpha(t.G, t.InitialAlpha), perRTT: perRTT, keepGrowing: t.KeepGrowing}
}

// dctcpRAI is DCTCP with TBTCP's reduced additive increase (TBTCP §5.1).
type dctcpRAI struct {
	dctcp
	Beta float64 `yaml:"beta" min:"0.0001" help:"Packets added to the window each round trip after slow start."`
}

func (t *dctcpRAI) NewHost(nic *hosts.NIC) hosts.Host { return t.growingBy(t.Beta, nic) }

type dctcpPolicy struct {
	halveOnLoss
	alpha       hosts.Alpha
	perRTT      float64
	keepGrowing bool
}

// OnAck is RFC 8257 §3.3. As in Linux, the window does not grow in the round trip after a cut.
func (p *dctcpPolicy) OnAck(w *hosts.Window, ack *hosts.AckInfo) {
	p.alpha.Observe(ack.Acked, ack.Marked)
	if ack.EndsRound {
		p.alpha.EndWindow()
	}
	switch {
	case ack.Reducing && w.Size >= w.Threshold:
		if p.keepGrowing {
			w.Grow(ack, p.perRTT)
		}
	case ack.Marked:
		w.Reduce(w.Size * (1 - p.alpha.Value()/2))
	default:
		w.Grow(ack, p.perRTT)
	}
}

func (p *dctcpPolicy) Trace(record func(string, float64)) { record("alpha", p.alpha.Value()) }
