package mininet_test

import (
	"fmt"
	"maps"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// A witness is NewReno with the longest header, on switches that trim, record and spray. Its receivers count what reaches them.
type witness struct {
	reliable hosts.Reliable
	format   switchspec.HopFormat
}

func newWitness() hosts.Transport {
	w := &witness{reliable: hosts.DefaultReliable()}
	r := &w.reliable
	r.InitialWindow, r.Handshake, r.SACK, r.AckEvery, r.MinRTO = 30, false, true, 1, 200*units.Microsecond
	return w
}

func (w *witness) Resolve(n hosts.Network) error {
	w.format = n.HopFormat
	return nil
}

func (w *witness) Configure(p *switchspec.Port) {
	p.Control, p.Trim = 20*units.Packet, &switchspec.Trim{Above: 8 * units.Packet, Room: hosts.MaxRoom}
	p.Telemetry, p.Entropy = &w.format, true
}

func (w *witness) NewHost(nic *hosts.NIC) hosts.Host {
	nic.HeaderRoom = hosts.MaxRoom
	return witnessHost{w.reliable.NewWindowHost(nic, hosts.NoECN, func(hosts.Conn) hosts.WindowPolicy { return reno{} }), &w.format}
}

type reno struct{}

func (reno) OnAck(w *hosts.Window, ack *hosts.AckInfo) { w.Grow(ack, 1) }
func (reno) OnLoss(w *hosts.Window, _ units.Time)      { w.Reduce(w.Size / 2) }

type witnessHost struct {
	hosts.Host
	format *switchspec.HopFormat
}

func (h witnessHost) Sender(c hosts.Conn) hosts.Endpoint { return witnessSender{h.Host.Sender(c)} }

func (h witnessHost) Receiver(c hosts.Conn) hosts.Endpoint {
	return witnessReceiver{h.Host.Receiver(c), c, h.format}
}

type witnessSender struct{ hosts.Endpoint }

func (s witnessSender) Poll(now units.Time, p *hosts.Packet) bool {
	if !s.Endpoint.Poll(now, p) {
		return false
	}
	p.Sprayed, p.Recorded, p.Echo, p.More[len(p.More)-1] = true, true, uint16(p.Seq), 42
	return true
}

type witnessReceiver struct {
	hosts.Endpoint
	conn   hosts.Conn
	format *switchspec.HopFormat
}

func (r witnessReceiver) Receive(now units.Time, p *hosts.Packet) {
	kind := map[hosts.Kind]string{hosts.Data: "data", hosts.Trimmed: fmt.Sprintf("header of %d B", p.Wire)}[p.Kind]
	hosts.Count(r.conn, fmt.Sprintf("%s, %d hops, %d records, last byte %d", kind, p.Hops, len(hosts.Hops(nil, p, r.format)), p.More[len(p.More)-1]), 1)
	r.Endpoint.Receive(now, p)
}

// Two windows cross a fabric, and meet at the last hop.
func TestSwitchesTrimRecordAndSprayRealPackets(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		run := runOn(t, device, `
topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 2, rate: 10Gbps, delay: 2us}
transport: {name: witness}
traffic: [{kind: incast, from: h1-h2, to: h3, size: 40KB}]
`)
		s := run.Summary
		want := map[string]int64{
			"data, 3 hops, 3 records, last byte 42":            s.Work.DataPackets - int64(*s.Trims),
			"header of 142 B, 3 hops, 3 records, last byte 42": int64(*s.Trims),
		}
		if !maps.Equal(s.Counters, want) || *s.Trims < 10 || *s.Drops.Data > 0 || s.Flows.Finished != 2 || run.Info.Checks["lost_in_switches"] > 0 {
			t.Errorf("counted %v, want %v; %+v", s.Counters, want, s)
		}
		last := portOf(t, run, "s2-p1")
		// Seven packets may wait, and a few more are inside a switch that is late. Without trimming there would be 28.
		if peak := packets(last.QueueMax); *last.Trims == 0 || peak < 6 || peak > 14 {
			t.Errorf("the last hop trimmed %d packets, and queued up to %.1f", *last.Trims, peak)
		}
		if a, b := portOf(t, run, "s1-p3").Bytes, portOf(t, run, "s1-p4").Bytes; min(a, b) < (a+b)/4 {
			t.Errorf("the spines got %d and %d B", a, b)
		}
	})
}
