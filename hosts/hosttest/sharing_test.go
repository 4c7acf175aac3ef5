package hosttest

import (
	"reflect"
	"testing"

	"github.com/tinyq/tinyq/hosts"
)

// watched remembers how a transport and its flows were before any endpoint had them.
type watched struct {
	hosts.Transport
	twin  hosts.Transport
	flows map[*hosts.Flow]hosts.Flow
}

func (w watched) Resolve(n hosts.Network) error {
	if err := w.twin.Resolve(n); err != nil {
		return err
	}
	return w.Transport.Resolve(n)
}

func (w watched) NewHost(nic *hosts.NIC) hosts.Host {
	return watchedHost{w.Transport.NewHost(nic), w.flows}
}

type watchedHost struct {
	hosts.Host
	flows map[*hosts.Flow]hosts.Flow
}

func (h watchedHost) remember(c hosts.Conn) hosts.Conn {
	if _, known := h.flows[c.Flow()]; !known {
		h.flows[c.Flow()] = *c.Flow()
	}
	return c
}

func (h watchedHost) Sender(c hosts.Conn) hosts.Endpoint   { return h.Host.Sender(h.remember(c)) }
func (h watchedHost) Receiver(c hosts.Conn) hosts.Endpoint { return h.Host.Receiver(h.remember(c)) }

// Hosts may run on different goroutines, and all that they share is the Transport and each Flow.
func TestNoTransportChangesWhatHostsShare(t *testing.T) {
	for _, name := range hosts.Names() {
		transport, _ := hosts.New(name)
		twin, _ := hosts.New(name)
		w := watched{transport, twin, map[*hosts.Flow]hosts.Flow{}}
		if err := Check(w, Faults{Loss: 0.02, Reorder: 0.02, Duplicate: 0.02, Mark: 0.1, Trim: 0.1}, 1); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if !reflect.DeepEqual(transport, twin) {
			t.Errorf("%s changed from %+v to %+v", name, twin, transport)
		}
		for flow, before := range w.flows {
			if *flow != before {
				t.Errorf("%s changed a flow from %+v to %+v", name, before, *flow)
			}
		}
	}
}
