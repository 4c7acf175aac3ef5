package experiment

import "github.com/tinyq/tinyq/internal/experiment/topology"

// Sprays reports whether the index-th speaker's packets choose their own paths, whatever the topology's balancing.
// The ports cannot tell, since they have Entropy as soon as any transport of a class asks for it.
func (e *Experiment) Sprays(speaker int) bool {
	uplink := e.Network.Uplink(0)
	return e.wishOf(e.Speakers[speaker], uplink.Peer-e.Network.Hosts, e.Network.Port(topology.End{Node: uplink.Peer, Port: uplink.PeerPort})).Entropy
}
