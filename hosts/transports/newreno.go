package transports

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("newreno", func() hosts.Transport { return &newReno{lossBased{Reliable: hosts.DefaultReliable()}} })
}

// lossBased holds the keys of a transport whose only signal is a full drop-tail queue.
type lossBased struct {
	HostJitter *units.Time `yaml:"host_jitter" max:"1ms" help:"In sim, each packet leaves its host up to this much later. Without it, flows in perfect step lock each other out of a full queue. Default: one packet's time on the slowest link."`
	hosts.Reliable
}

func (t *lossBased) Resolve(n hosts.Network) error {
	t.HostJitter = cmp.Or(t.HostJitter, new(min(n.Rate.TimeFor(n.Full()), units.Millisecond)))
	return t.Check()
}

func (t *lossBased) Configure(*switchspec.Port) {}

func (t *lossBased) hostWith(nic *hosts.NIC, policy func(hosts.Conn) hosts.WindowPolicy) hosts.Host {
	nic.Jitter = *t.HostJitter
	return t.NewWindowHost(nic, hosts.NoECN, policy)
}

// newReno follows RFC 5681.
type newReno struct{ lossBased }

func (t *newReno) NewHost(nic *hosts.NIC) hosts.Host {
	return t.hostWith(nic, func(hosts.Conn) hosts.WindowPolicy { return renoPolicy{} })
}

type renoPolicy struct{ halveOnLoss }

func (renoPolicy) OnAck(w *hosts.Window, ack *hosts.AckInfo) { w.Grow(ack, 1) }

type halveOnLoss struct{}

func (halveOnLoss) OnLoss(w *hosts.Window, _ units.Time) { w.Reduce(w.Size / 2) }
