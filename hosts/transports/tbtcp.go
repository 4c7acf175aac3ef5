package transports

import "github.com/tinyq/tinyq/hosts"

func init() {
	hosts.Register("tbtcp", func() hosts.Transport {
		return &tbtcp{Marking: hosts.DefaultMarking("red"), Beta: 0.1, Reliable: hosts.DefaultReliable()}
	})
}

// tbtcp is Tiny Buffer TCP: queue-cancelling decrease and reduced additive increase (§4.3).
type tbtcp struct {
	hosts.Marking
	Beta float64 `yaml:"beta" min:"0.0001" help:"Packets added to the window each round trip after slow start."`
	hosts.Reliable
}

func (t *tbtcp) Resolve(n hosts.Network) error {
	if err := t.Check(); err != nil {
		return err
	}
	return t.Marking.Resolve(n)
}

func (t *tbtcp) NewHost(nic *hosts.NIC) hosts.Host {
	policy := &tbtcpPolicy{beta: t.Beta, r: float64(*t.R)}
	return t.NewWindowHost(nic, hosts.EchoEach, func(hosts.Conn) hosts.WindowPolicy { return policy })
}

type tbtcpPolicy struct {
	halveOnLoss
	beta, r float64
}

// OnAck cuts the window for every mark, not once for each window. A round trip has about
// as many marks as there are queued packets, so the cuts remove the queue (§6.2).
func (p *tbtcpPolicy) OnAck(w *hosts.Window, ack *hosts.AckInfo) {
	if ack.Marked {
		w.Reduce(max(w.Size-p.r, w.Size/2))
	}
	w.Grow(ack, p.beta)
}
