package experiment

import (
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment/topology"
)

// Sprays reports whether the index-th speaker's packets choose their own paths, whatever the topology's balancing.
// The ports cannot tell, since they have Entropy as soon as any transport of a class asks for it.
func (e *Experiment) Sprays(speaker int) bool {
	s, link := e.Speakers[speaker], e.Network.Uplink(0)
	_, holds := e.BufferOf(link.Peer-e.Network.Hosts, e.Network.Port(topology.End{Node: link.Peer, Port: link.PeerPort}), s.Class)
	port := switchspec.Port{Number: link.PeerPort, Rate: link.Rate, Buffer: holds, Packet: e.Network.Packet}
	s.Transport.Configure(&port)
	return port.Entropy
}
