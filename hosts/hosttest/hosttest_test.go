package hosttest

import (
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	_ "github.com/tinyq/tinyq/hosts/transports"
	"github.com/tinyq/tinyq/units"
)

// A trap of other simulators: a transport works until its first loss, and then crashes.
func TestEveryTransportDeliversExactlyOnce(t *testing.T) {
	for _, name := range hosts.Names() {
		t.Run(name, func(t *testing.T) {
			ExactlyOnce(t, func() hosts.Transport {
				transport, _ := hosts.New(name)
				return transport
			})
		})
	}
}

// queued is a transport whose hosts have a short shared queue.
type queued struct{ hosts.Transport }

func (q queued) NewHost(nic *hosts.NIC) hosts.Host {
	host := q.Transport.NewHost(nic)
	nic.Queue = 8
	return host
}

func TestEveryTransportSurvivesItsHostsQueue(t *testing.T) {
	for _, name := range hosts.Names() {
		for seed := range uint64(5) {
			transport, _ := hosts.New(name)
			if err := Check(queued{transport}, Faults{Loss: 0.01, Mark: 0.05}, seed); err != nil {
				t.Errorf("%s with seed %d: %v", name, seed, err)
			}
		}
	}
}

// faulty is NewReno with one of its endpoints wrapped.
type faulty struct {
	hosts.Transport
	hosts.Host
	sender, receiver func(hosts.Endpoint, hosts.Conn) hosts.Endpoint
}

func (f faulty) NewHost(nic *hosts.NIC) hosts.Host {
	f.Host = f.Transport.NewHost(nic)
	return f
}

func (f faulty) Sender(c hosts.Conn) hosts.Endpoint {
	if f.sender == nil {
		return f.Host.Sender(c)
	}
	return f.sender(f.Host.Sender(c), c)
}

func (f faulty) Receiver(c hosts.Conn) hosts.Endpoint {
	if f.receiver == nil {
		return f.Host.Receiver(c)
	}
	return f.receiver(f.Host.Receiver(c), c)
}

type deliversTwice struct {
	hosts.Endpoint
	conn hosts.Conn
}

func (d deliversTwice) Receive(now units.Time, p *hosts.Packet) {
	if d.Endpoint.Receive(now, p); p.Kind == hosts.Data {
		d.conn.Deliver(1)
	}
}

type withDeadline struct {
	hosts.Endpoint
	deadline func(units.Time) units.Time
}

func (w withDeadline) Deadline() units.Time { return w.deadline(w.Endpoint.Deadline()) }

func TestCheckCatchesBrokenTransports(t *testing.T) {
	newReno := func() hosts.Transport {
		transport, _ := hosts.New("newreno")
		return transport
	}
	deadline := func(change func(units.Time) units.Time) func(hosts.Endpoint, hosts.Conn) hosts.Endpoint {
		return func(e hosts.Endpoint, _ hosts.Conn) hosts.Endpoint { return withDeadline{e, change} }
	}
	for want, broken := range map[string]faulty{
		"has not arrived": {receiver: func(e hosts.Endpoint, c hosts.Conn) hosts.Endpoint { return deliversTwice{e, c} }},
		"stays due":       {receiver: deadline(func(units.Time) units.Time { return 0 })},
		"keeping timers":  {sender: deadline(func(at units.Time) units.Time { return min(at, 2*timeLimit) })},
		"delivered 0 of": {sender: deadline(func(at units.Time) units.Time {
			if at > units.Millisecond {
				return units.Never // no retransmission timer
			}
			return at
		})},
	} {
		broken.Transport = newReno()
		if err := Check(broken, Faults{LoseFirst: 1}, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
