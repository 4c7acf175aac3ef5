package transports

import (
	"errors"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func TestSizesThatCannotWorkAtTheMTUAreRefused(t *testing.T) {
	budget, _ := hosts.New("rdtcp")
	budget.(*rdtcp).Budget = new(4 * units.Packet)
	credit, _ := hosts.New("expresspass")
	credit.(*expressPass).CreditMax = units.KB
	for key, c := range map[string]struct {
		transport hosts.Transport
		packet    units.Bytes
	}{"queue_maxsize": {budget, 9038}, "credit_max": {credit, 614}} {
		err := c.transport.Resolve(hosts.Network{Rate: 10 * units.Gbps, RTT: storyRTT, Buffer: units.MB, Packet: c.packet})
		if bad, ok := errors.AsType[*hosts.KeyError](err); !ok || bad.Key != key {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

func TestNotECTReachesThePort(t *testing.T) {
	for choice, want := range map[string]bool{"drop": false, "pass": true} {
		port := switchspec.Port{Rate: 10 * units.Gbps, Buffer: units.MB}
		if resolved(t, "dctcp", func(keys *dctcp) { keys.NotECT = choice }).Configure(&port); port.PassNotECT != want {
			t.Errorf("%s: the port is %+v", choice, port)
		}
	}
}
