package experiment

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// These follow the switch of HPCC's simulator (alibaba-edu/High-Precision-Congestion-Control, switch-mmu.cc).
const (
	pauseReserve = 4 << 10
	pauseResume  = 3 << 10
	// pauseShare is for a port as fast as the hosts. A faster one gets that many times more.
	pauseShare = 1.0 / 8
	// The default buffer is this much at 100 Gb/s, and scales with the hosts' rate.
	pauseBuffer = 32 << 20
)

// askForPauses makes a class lossless if its transport wants that. order has each one's place in the scenario's list.
func (e *Experiment) askForPauses(order []int) error {
	s := e.Scenario
	for class, i := range order {
		transport := &s.Transport
		if class > 0 {
			transport = cmp.Or(s.Classes[i].Transport, transport)
		}
		if t, ok := transport.Settings.(hosts.Lossless); !ok || !t.WantsPauses() {
			continue
		}
		if e.Classes[class].Lossless = true; e.buffers[class] > 0 {
			return s.Errorf(fmt.Sprintf("classes.%d.buffer", i), "%s makes its class lossless, and such a class has no buffer of its own; size topology.shared_buffer instead, or set the transport's pfc: false", transport.Name)
		}
	}
	return nil
}

// sizePauses divides each switch's buffer, if a class is lossless.
func (e *Experiment) sizePauses() error {
	var lossless units.Bytes
	for _, class := range e.Classes {
		if class.Lossless {
			lossless++
		}
	}
	if lossless == 0 {
		return nil
	}
	net, given, hostRate := e.Network, e.Scenario.Topology.SharedBuffer, e.Network.Summary().HostRate
	for _, node := range net.Switches() {
		b := &switchspec.PauseBuffer{Reserve: pauseReserve, Resume: pauseResume, CountsLossy: given > 0}
		var setAside units.Bytes
		for _, link := range node.Ports {
			// HPCC's three delays fall short on a short link. The pause waits for a packet and crosses the link, the far end
			// finishes a packet that it has begun, and that crosses back. One more packet is the one that brought the pause about.
			inFlight := link.Rate.BytesIn(link.Delay)
			headroom := max(3*inFlight, 2*inFlight+4*net.Packet)
			if jitter := e.Scenario.Topology.HostJitter; jitter != nil && net.IsHost(link.Peer) {
				headroom += link.Rate.BytesIn(*jitter) // packets that have left the NIC, and are late
			}
			b.Ports = append(b.Ports, switchspec.PausePort{Number: link.Number, Headroom: headroom, Share: min(1, pauseShare*float64(link.Rate)/float64(hostRate))})
			setAside += lossless * (headroom + pauseReserve)
		}
		switch least := setAside + units.Bytes(2/pauseShare)*net.Packet; {
		case given == 0:
			b.Pool = max(units.Bytes(pauseBuffer*float64(hostRate)/float64(100*units.Gbps))-setAside, least)
		case given < least:
			return e.Scenario.Errorf("topology.shared_buffer", "%s needs %d B for its lossless classes' headroom, and %d B in all; raise it, or shorten the links' delay", node.Name, setAside, least)
		default:
			b.Pool = given - setAside
		}
		if last := len(e.pauses) - 1; last >= 0 && e.pauses[last].Pool == b.Pool && slices.Equal(e.pauses[last].Ports, b.Ports) {
			b = e.pauses[last]
		}
		e.pauses = append(e.pauses, b)
	}
	return nil
}
