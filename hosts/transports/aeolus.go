package transports

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/transports/internal/xpass"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("aeolus", func() hosts.Transport { return &aeolus{Settings: xpass.Defaults()} })
}

// aeolus is ExpressPass that fills the first round trip with packets that switches may drop.
type aeolus struct {
	xpass.FastStart
	xpass.Settings
}

func (t *aeolus) Resolve(n hosts.Network) error {
	t.Threshold = cmp.Or(t.Threshold, new(min(6*units.KB*n.Full()/units.Packet, n.Buffer/2)))
	if *t.Threshold >= n.Buffer {
		return hosts.KeyErrorf("threshold", "%v is not below the buffer of %v, so unscheduled packets could crowd out scheduled ones; lower it or raise topology.buffer", *t.Threshold, n.Buffer)
	}
	return t.Settings.Resolve(n)
}

func (t *aeolus) Configure(port *switchspec.Port) {
	t.Settings.Configure(port)
	port.SelectiveDrop = *t.Threshold
}

func (t *aeolus) NewHost(nic *hosts.NIC) hosts.Host { return t.NewCreditHost(nic, &t.FastStart) }
